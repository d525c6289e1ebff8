package salvage

import (
	"bytes"
)

// Following a table's members
//
// A table has no marks between its members, so damage seldom shows where it
// starts: noise and misread text frame as members for a while, and one false length
// can pass over hundreds of real ones. So a follower first learns what the members
// look like (sample.go, looks.go). It then reads them in order, and looks closer at each that is odd:
//
//	real records start there      the value has ended
//	real members lie within it    the place was lost
//	neither                       it is a real member, and its looks are learnt
//
// Where the place is lost, it takes back the odd members just before, and searches
// for a chain of usual ones (resume.go).

// A run is members that follow each other.
type run struct {
	from, to int64
	count    int64
	// reach is where the members that cannot be vouched for end.
	reach int64
	// startsValue and endsValue say that it has the first member, and the last.
	startsValue, endsValue bool
}

// A mark is a member that was read lately, and may still be taken back.
type mark struct {
	from     int64
	previous float64
	fit      likeness
	isValue  bool // so no record starts there
}

// remembered is far more members than noise frames as.
const remembered = 32

type follower struct {
	reader
	*Salvager
	looks   looks
	longest int64 // by the looks
	// strict has each member that is unlike the others taken for damage.
	strict bool
	unlike int // how many were kept
	marks  []mark

	lastName []byte
}

func (s *Salvager) follower(l *layout, earliest uint64) *follower {
	return &follower{reader: reader{in: s.In, layout: l, earliest: earliest, effort: &s.worked}, Salvager: s}
}

func (f *follower) judge(m *member, previous float64) likeness {
	for i := range f.parts {
		*f.effort += int64(len(start(&m.cells[i]))) / bytesPerEffort
	}
	return f.looks.judge(m, len(f.parts), previous)
}

// follow reads the members from an offset on. If claimed is not 0, the value should end after so many.
func (f *follower) follow(from, claimed int64) run {
	r, previous := run{from: from, to: from}, unranked
	f.marks, f.longest = f.marks[:0], f.looks.longest()
	var m member
	emptyAt, fence := int64(-1), f.fenceAfter(from)
	for {
		if r.count == claimed && claimed > 0 {
			if r.endsValue = f.endsAsCounted(r.to); r.endsValue || f.chain(r.to) == nil {
				return f.endCounted(r)
			}
		}
		got, fit := f.read(r.to, f.longest, &m), unlike
		if got == framed {
			fit = f.judge(&m, previous)
		}
		// The type of a string's record reads as an empty string. In a hash that is
		// common, but only as a value, which the last empty one's place tells.
		isValue := false
		if got == framed && m.to == m.from+1 {
			isValue, emptyAt = f.paired && emptyAt >= 0 && (r.count-emptyAt)%2 == 0, r.count
		}
		if r.to > fence {
			fence = f.fenceAfter(r.to - 1)
		}
		if got == framed && m.to > fence && f.looks.margin(f.name) > 1 {
			fit = unlike
		}
		if (fit != usual || m.to == m.from+1 && !isValue) && f.endsAt(r.to) {
			return f.end(r)
		}
		if fit != usual && !f.isReal(r.to, got, fit, &m) {
			return f.lose(r, got)
		}
		r.count, r.to = r.count+1, m.to
		before := previous
		if !m.spoiled {
			previous = m.rank
		}
		f.remember(mark{m.from, before, fit, isValue})
	}
}

// isReal judges an odd member, and reads it whole.
func (f *follower) isReal(at int64, got reading, fit likeness, m *member) bool {
	const searched = 4 << 20 // of a huge string. One false length is seldom followed by more noise.
	if got != framed && got != tooLong || f.strict && fit == unlike {
		return false
	}
	end, fence := m.to, f.fenceAfter(at)
	if got == tooLong {
		if end = at + searched; f.read(at, searched, m) == framed {
			end = m.to
		}
	}
	if end > fence && fit == unlike {
		return false
	}
	// A few last bytes of a real member can read as a start that leads to the next.
	if within := f.findChain(at+1, end); within != nil {
		if _, n, met := f.meets(within, end); !met || n > 1 || within[undisputed-1] < end {
			return false
		}
	}
	if fit == unlike {
		f.unlike++
	}
	return f.read(at, f.in.MaxString, m) == framed && (m.to <= fence || fit != unlike) && !f.looks.zeroed(m)
}

// remember learns from a member once it is too far back to be noise.
func (f *follower) remember(next mark) {
	if len(f.marks) == 2*remembered {
		learnt := f.looks.members
		var m member
		for _, old := range f.marks[:remembered] {
			if (old.fit != usual || learnt < sampleSize) && f.read(old.from, f.in.MaxString, &m) == framed && !m.spoiled {
				f.looks.learn(&m, old.previous)
			}
		}
		if f.looks.members > learnt {
			f.looks.settle()
			f.longest = f.looks.longest()
		}
		f.marks = append(f.marks[:0], f.marks[remembered:]...)
	}
	f.marks = append(f.marks, next)
}

// back takes a run's last members off it.
func (f *follower) back(r *run, n int) {
	if n = min(n, len(f.marks)); n > 0 {
		r.count, r.to, f.marks = r.count-int64(n), f.marks[len(f.marks)-n].from, f.marks[:len(f.marks)-n]
	}
}

// oddEnd counts the last members from the first odd one that few usual ones follow.
func (f *follower) oddEnd(odd likeness) (n int) {
	for i := 1; i <= len(f.marks) && i <= n+undisputed; i++ {
		if f.marks[len(f.marks)-i].fit >= odd {
			n = i
		}
	}
	return n
}

// end closes a run that records follow, though its count does not say so.
// A false length may have led there, over other records.
func (f *follower) end(r run) run {
	if f.backToRecords(&r) {
		return r
	}
	if last := len(f.marks) - 1; last >= 0 && f.marks[last].fit == unlike && !f.isSmall(f.marks[last].from, r.to) {
		return f.lose(r, unframed)
	}
	r.reach, r.endsValue = r.to, true
	return r
}

// isSmall reports whether a stretch is no longer than a usual string can be, and has no record in it.
func (f *follower) isSmall(from, to int64) bool {
	if to-from > f.longest*int64(len(f.parts))+longestName {
		return false
	}
	for at := from + 1; at < to; at++ {
		if f.endsAt(at) {
			return false
		}
	}
	return true
}

// endsAsCounted reports whether records follow the last member that a value claims. After
// a block that came twice its own fields do, and some of those read as keys.
func (f *follower) endsAsCounted(at int64) bool {
	return f.in.EndsAt(at) && (!f.readsAsKeys() || f.endsAt(at))
}

// endCounted closes a run that has as many members as the value claims.
func (f *follower) endCounted(r run) run {
	if !r.endsValue && f.oddEnd(unlike) > 0 {
		return f.lose(r, unframed)
	}
	r.reach, r.endsValue = r.to, true
	return r
}

// backToRecords closes a run at the first of its last members that is a record. The bytes of one can pass for binary members.
func (f *follower) backToRecords(r *run) bool {
	for n := min(2*falseEnds, len(f.marks)); n > 0 && !f.readsAsKeys(); n-- {
		at := f.marks[len(f.marks)-n]
		if (at.fit != usual || f.looks.margin(f.name) > 1) && !at.isValue && f.recordsAt(at.from) == surely {
			f.back(r, n)
			r.reach, r.endsValue = r.to, true
			return true
		}
	}
	return false
}

// lose closes a run that no member follows.
func (f *follower) lose(r run, why reading) run {
	if f.backToRecords(&r) {
		return r
	}
	odd := max(f.oddEnd(unlike), min(f.oddEnd(unusual), undisputed))
	f.back(&r, odd)
	if r.reach = r.to; odd > 0 || why != cutOff || !f.Cut || f.in.Has(r.to+f.longest*int64(len(f.parts))) {
		f.back(&r, f.unvouched(r.to))
	}
	return r
}

// unvouched counts the members before an offset that the damage may start in.
func (f *follower) unvouched(end int64) int {
	// Zeros show where they start, so a member that they do not touch is whole.
	p := f.in.Bytes(end-1, int(f.longest)+len(zeros))
	p = p[:min(len(p), int(f.longest)+len(zeros))]
	if i := bytes.Index(p, zeros[:]); i > 0 && f.looks.margin(f.name) == 1 {
		return 0
	}
	// So is one that the usual start of another follows.
	if len(f.parts) == 1 && len(p) > 2+calmBytes && p[1] > calmBytes && p[1] < ' ' && !f.looks.habits[0].size.strange[p[1]] && f.looks.calm(p[2:][:calmBytes]) {
		return 0
	}
	return f.looks.margin(f.name)
}

func (f *follower) fenceAfter(at int64) int64 { return f.Salvager.fenceAfter(at, f.readsAsKeys()) }
