package salvage

import (
	"iter"

	"github.com/zltool/zltool/internal/base/fingerprint"
	"github.com/zltool/zltool/pkg/rdb"
)

// mostRuns bounds memory. What follows so many pieces of damage is left for a search without the key.
const mostRuns = 10_000

// sizeSpread is how far the members of some stretch may be from the others' mean size.
const sizeSpread = 2

// table salvages a hash, set, sorted set or array whose members are strings of their own.
func (s *Salvager) table(typ rdb.Type, from int64) (Result, bool) {
	const longestHead = 32
	l := layouts[typ]
	h, ok := l.readHead(s.In.Bytes(from, longestHead))
	if !ok || h.count == 0 {
		return Result{}, false
	}
	t := table{follower: s.follower(l, h.earliest), typ: typ, head: h, claimed: h.count}
	if l.paired {
		t.claimed *= 2
	}
	if t.expiryLost = h.earliest > rdb.MaxFieldExpiry+1; t.expiryLost {
		t.earliest = 1
	}
	first := from + int64(h.size)
	t.study(first, t.claimed)
	t.findRuns(first)
	t.findSeam(first)
	t.keepOwnRuns()
	return t.write(from), true
}

// A table is one value that is being salvaged.
type table struct {
	*follower
	typ     rdb.Type
	head    head
	claimed int64 // members; two for each field of a plain hash
	runs    []run

	nameless   bool // so it has no head
	expiryLost bool // as the time that it counts from is
	doubts     []string
}

// findSeam takes a few odd members for the place where others are missing, if no break shows that.
func (t *table) findSeam(first int64) {
	const fewOdd, eachCosts = 8, 16
	whole := t.runs[0]
	if !whole.endsValue || whole.count == t.claimed || t.unlike == 0 || t.unlike > fewOdd {
		return
	}
	t.strict, t.looks = true, looks{}
	t.study(first, t.claimed)
	t.findRuns(first)
	var members int64
	for _, r := range t.runs {
		members += r.count
	}
	// They were only the first of a new kind, which a strict reading never learns.
	if members < whole.count-fewOdd*eachCosts {
		t.runs = append(t.runs[:0], whole)
	}
}

// findRuns follows the members from the first, across any damage, as far as the value may go.
func (t *table) findRuns(first int64) {
	const inserted = 64 << 10 // a block from elsewhere may have been put among them
	last := t.follow(first, t.claimed)
	last.startsValue, t.runs = true, t.runs[:0]
	var members, bytes int64
	for {
		t.runs, members, bytes = append(t.runs, last), members+last.count, bytes+last.to-last.from
		if last.endsValue || len(t.runs) == mostRuns || t.looks.members == 0 {
			return
		}
		size := t.longest
		if members > 0 {
			size = bytes/members + 1
		}
		reach := min(max(t.claimed-members, 0), 1<<40/size) * size * sizeSpread
		_, next, found := t.resume(last.reach+1, min(last.reach+reach+inserted, t.fenceAfter(last.reach)))
		if !found {
			return
		}
		if last = t.follow(next, 0); last.reach <= t.runs[len(t.runs)-1].reach {
			return
		}
	}
}

// members yields those of a run.
func (t *table) members(r run) iter.Seq2[int64, *member] {
	return func(yield func(int64, *member) bool) {
		m := member{to: r.from}
		for n := int64(0); n < r.count && t.read(m.to, t.in.MaxString, &m) == framed && yield(n, &m); n++ {
			continue
		}
	}
}

// keepOwnRuns leaves out the runs that the value's count has no room for, or that
// leave it far too short. The damage took this value's end and another's start.
func (t *table) keepOwnRuns() {
	// A block that is missing leaves no trace of its size.
	const largestMissing, fewMembers = 128 << 10, 16
	counts := t.newMembers()
	members, bytes, gaps := counts[0], t.runs[0].to-t.runs[0].from, int64(0)
	read := t.runs[0].count
	for i := 1; i < len(t.runs); i++ {
		r, gap := t.runs[i], t.runs[i].from-t.runs[i-1].to
		members, read, bytes, gaps = members+counts[i], read+r.count, bytes+r.to-r.from, gaps+gap
		size := bytes/max(read, 1) + 1
		lost, room := t.claimed-members, gaps/size
		endsInGap := lost < room/sizeSpread && room > fewMembers && counts[i] < sizeSpread*gap/size
		if lost < 0 || r.endsValue && (endsInGap || lost > sizeSpread*room+fewMembers+largestMissing/size) {
			t.runs = t.runs[:i]
			break
		}
	}
	if n := len(t.runs); n > 1 && !t.runs[n-1].endsValue {
		t.doubts = append(t.doubts, "the members after the damage look like its own, but its end is lost, so its count cannot confirm that")
	}
}

// isShortened reports whether the value reaches an end with more members lost than its gaps had room for.
func (t *table) isShortened() bool {
	first, last := t.runs[0], t.runs[len(t.runs)-1]
	var members, bytes int64
	for _, r := range t.runs {
		members, bytes = members+r.count, bytes+r.to-r.from
	}
	room := (last.to - first.from - bytes) / (bytes/max(members, 1) + 1)
	return last.endsValue && t.claimed-members > sizeSpread*room
}

// newMembers counts, for each run, the members that no earlier one has. A block may have been written twice.
func (t *table) newMembers() []int64 {
	counts := make([]int64, len(t.runs))
	var total int64
	for i, r := range t.runs {
		counts[i], total = r.count, total+r.count
	}
	if total <= t.claimed || len(t.runs) == 1 {
		return counts
	}
	var seen names
	for i, r := range t.runs {
		// A hash's values repeat, so each string counts with the one before it.
		var name []byte
		for _, m := range t.members(r) {
			own := t.nameOf(m)
			if !seen.add(append(name, own...)) {
				counts[i]--
			}
			if t.paired {
				name = append(append(name[:0], own...), 0)
			}
		}
	}
	return counts
}

func (t *table) nameOf(m *member) []byte {
	if t.isArray() {
		return rdb.AppendLength(nil, m.index)
	}
	return m.cells[t.name].text
}

// names are those that a value has so far.
type names struct {
	set  fingerprint.Set
	one  [1]fingerprint.Print
	room [1]int
}

// add reports whether a name is new.
func (n *names) add(name []byte) bool {
	n.one[0] = fingerprint.Of(name, 0)
	return len(n.set.AddAll(n.room[:0], n.one[:])) == 0
}
