package salvage

import (
	"bytes"
	"iter"
	"slices"

	"github.com/zltool/zltool/pkg/rdb"
)

const (
	// So many members in a row that are like the others are beyond chance, even if any bytes will do for them.
	provenChain = 24
	// shortestTail is enough where records follow.
	shortestTail = 3
	// A chain is the real one from where no other has joined it for so many members.
	undisputed = 3
)

// alike yields where each member ends, from an offset on, for as long as they are like the others.
func (f *follower) alike(at int64) iter.Seq[int64] {
	return func(yield func(int64) bool) {
		m := member{to: at}
		for previous := unranked; f.read(m.to, f.longest, &m) == framed && f.judge(&m, previous) != unlike; previous = m.rank {
			// Rows of numbers, read a few bytes off, give one name over and over.
			name := m.cells[f.name].text
			if m.from > at && !f.paired && !f.isArray() && bytes.Equal(name, f.lastName) {
				return
			}
			if f.lastName = append(f.lastName[:0], name...); !yield(m.to) {
				return
			}
		}
	}
}

// appendChain appends an offset, and then where each member from there on ends, up to a proven chain.
func (f *follower) appendChain(starts []int64, at int64) []int64 {
	starts = append(starts, at)
	for end := range f.alike(at) {
		if starts = append(starts, end); len(starts) > provenChain {
			break
		}
	}
	return starts
}

// chain returns where the members from an offset on start, and then where the last
// ends. It is nil if they may be there by chance.
func (f *follower) chain(at int64) []int64 {
	var room [provenChain + 1]int64
	starts := f.appendChain(room[:0], at)
	switch end := starts[len(starts)-1]; {
	case len(starts) <= shortestTail:
	case f.looks.margin(f.name) > 1 && end > f.fenceAfter(at-1): // any bytes will do for a member, so keys would too
	case len(starts) > provenChain || !f.in.Has(end+1) && !f.in.Payload || f.endsAt(end):
		return slices.Clone(starts)
	}
	return nil
}

// membersWithin reports whether a proven chain starts between two offsets.
func (f *follower) membersWithin(from, until int64) bool {
	var room [provenChain + 1]int64
	for at := from; at < until; at++ {
		if len(f.appendChain(room[:0], at)) > provenChain {
			return true
		}
	}
	return false
}

// findChain returns the first chain that starts between two offsets.
func (f *follower) findChain(from, until int64) []int64 {
	for at := from; at < until && f.mayWork(at); at++ {
		p := f.in.Bytes(at, 1)
		if len(p) == 0 {
			break
		}
		if p[0] == 0 {
			at = f.in.afterZeros(at, until)
		}
		if starts := f.chain(at); starts != nil {
			return starts
		}
	}
	return nil
}

// resume finds where real members go on between two offsets. It returns where
// they may start, and where the first that can be vouched for does.
func (f *follower) resume(from, until int64) (found, sure int64, ok bool) {
	const tries = 8 // each passes over a whole chain
	for try := range tries {
		starts := f.findChain(from, until)
		if starts == nil || f.followsKey(from, starts[0]) {
			break
		}
		if try == 0 {
			found = starts[0]
		}
		if first, ok := f.firstUndisputed(starts); ok {
			return found, starts[first], true
		}
		from = starts[len(starts)-1]
	}
	return 0, 0, false
}

// firstUndisputed returns the number of a chain's first real member. A byte within
// a member can read as a length that leads to the start of another, so a false chain
// soon joins the real one. Until they have met, either may be the false one.
func (f *follower) firstUndisputed(starts []int64) (first int, ok bool) {
	last := len(starts) - 1
	if first = min(f.looks.margin(f.name), last); f.followsText(starts[0]) {
		first = 0
	}
	var m member
	doubtful := starts[first]
	for at := starts[0] + 1; at < starts[min(first+undisputed, last)]; at++ {
		switch joins, n, met := f.meets(starts, at); {
		case !f.mayWork(at), !met && joins > last && n > undisputed:
			return 0, false
		// One alone, within a member that no other chain disputes, is chance.
		case met && (n > 1 || n == 1 && at < doubtful):
			first = max(first, joins)
		}
	}
	for range undisputed {
		if first < last && f.read(starts[first], f.longest, &m) == framed && f.judge(&m, unranked) != usual {
			first++
		}
	}
	return first, first < provenChain
}

// meets follows members that are like the others from an offset, until one ends where one of
// a chain starts. It returns that one's number, or the next one's, and how many it took.
func (f *follower) meets(starts []int64, at int64) (joins, n int, met bool) {
	if joins, met = slices.BinarySearch(starts, at); met {
		return joins, 0, true
	}
	for end := range f.alike(at) {
		n++
		if joins, met = slices.BinarySearch(starts, end); met || joins == len(starts) {
			break
		}
	}
	return joins, n, met
}

// A few bytes that are not strange show that noise has ended, or not begun.
const calmBytes = 4

// followsText reports whether the damage ends well before an offset, where a length
// stands that no member has among its bytes.
func (f *follower) followsText(at int64) bool {
	p := f.in.Bytes(at-calmBytes, calmBytes+1)
	return len(f.parts) == 1 && len(p) > calmBytes && f.looks.calm(p[:calmBytes]) && !f.looks.calm(p[calmBytes:][:1])
}

// followsKey reports whether the members at an offset are those of another key of
// the table's kind, whose start lies after from.
func (f *follower) followsKey(from, members int64) bool {
	const reach = 2 * longestName
	var m member
	for at := max(from, members-reach); at < members; at++ {
		p := f.in.Bytes(at, reach)
		other := layouts[rdb.Type(p[0])]
		size, width := rdb.ParseLength(p[1:])
		name := p[1+width:]
		if other == nil || size == 0 || size > min(longestName, uint64(len(name))) || !isText(name[:size]) {
			continue
		}
		// The name and the count may have passed for members themselves.
		h, ok := other.readHead(name[size:])
		next := at + int64(1+width+int(size)+h.size)
		for n := 0; ok && n < undisputed && next < members; n++ {
			ok, next = f.read(next, f.longest, &m) == framed, m.to
		}
		if ok && h.count > 0 && next <= members+longestName && f.chain(next) != nil && f.in.EndsAt(at) {
			return true
		}
	}
	return false
}

// recordsAt reports whether records follow at an offset.
func (f *follower) recordsAt(at int64) verdict {
	const cost, head = 1 << 10, 16
	if p := f.in.Bytes(at, head); len(p) > 0 && (!mayStartRecord(p) || !f.mayWork(at)) {
		return no
	}
	*f.effort += cost
	found := f.in.recordsAt(at)
	if found == likely && f.membersWithin(at, at+plainString) {
		return no
	}
	return found
}

// endsAt reports whether the value ends at an offset.
func (f *follower) endsAt(at int64) bool {
	if found := f.recordsAt(at) != no; !found || !f.readsAsKeys() {
		return found
	}
	// One odd field does not make keys of the usual ones after it.
	var m member
	alike := 0
	for n := 0; n < 2*undisputed && f.read(at, f.in.MaxString>>12, &m) == framed; n, at = n+1, m.to {
		if f.judge(&m, unranked) != unlike {
			alike++
		}
	}
	return alike <= undisputed
}
