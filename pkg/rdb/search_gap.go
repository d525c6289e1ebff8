package rdb

import (
	"fmt"
	"math"
)

const (
	// nearby is how far past a fault records are sought before the gap is
	// opened. Only nodes that near can be given back to their list.
	nearby = 256 << 10
	// Noise seldom reads as more records than this before it fails.
	doubtfulRecords = 4
)

// recover deals with lost framing, and reports whether records go on. The
// fault is seldom at the damage: what was read just before it may be noise, or
// may have swallowed real records. So the search starts well behind it.
func (s *Scanner) recover() bool {
	for !s.ok() {
		if s.stopped {
			return false
		}
		f := s.fault
		s.fault, s.pinned = fault{}, false
		if f.reason == overLimit {
			s.err = &LimitError{Offset: f.offset, Size: int64(f.value), Limit: s.maxString}
			s.rewind(s.examine(f), f.offset)
			return false
		}
		if !s.crossGap(f) {
			return false
		}
	}
	return true
}

func (s *Scanner) crossGap(f fault) bool {
	sc := s.examine(f)
	until := min(f.offset, s.buffered()) + nearby
	if f.ranOut() {
		until = f.offset + lookahead
	}
	c, found := s.find(sc.from, until, f)
	if found && f.ranOut() && s.cutWithinSnapshot(sc.from, c.offset) {
		found = false
	}
	next := c.offset
	if !found {
		s.seek(sc.from)
		next = sc.from + int64(len(s.peek(int(until-sc.from))))
	}
	sc.cut = f.ranOut() && !found
	s.findZeros(sc, next)
	s.rewind(sc, next)
	if sc.torn == nil && sc.zeros.size() == 0 {
		s.noteForeign(f, next)
	}
	s.search.gaps++

	doubt := s.doubtAfterGap()
	rest, resumes := s.restOfList(c, found)
	s.open(KindGap).BeforeGap = sc.outOfReach
	s.seek(next)
	for !found && len(s.peek(1)) > 0 && s.more() {
		from := s.offset()
		chunk := s.peek(nearby)
		sc.zeros.extend(from, chunk)
		c, found = s.find(from, from+int64(len(chunk)), f)
		if s.seek(from + int64(len(chunk))); found {
			s.seek(c.offset)
		}
	}
	if found && c.nodeType == 0 {
		s.passFields()
	}
	for len(s.search.overruns) > 0 && s.search.overruns[0].From < s.offset() {
		s.search.overruns = s.search.overruns[1:]
	}
	if sc.cut = sc.cut && !found; sc.cut {
		sc.offset = s.offset()
	}
	s.closeGap(sc.cause(s.offset(), found))
	switch {
	case !found || s.stopped:
		return false
	case resumes:
		s.records = append(s.records, rest)
		s.nodeRun(c.nodeType)
	case c.nodeType != 0:
		r := s.open(KindOrphan)
		r.Type, r.TypeOffset, r.ValueOffset = c.nodeType, r.Offset, r.Offset
		s.nodeRun(c.nodeType)
	default:
		s.search.doubt = doubt
	}
	return true
}

// cutWithinSnapshot reports whether the input ends in a value that is itself a
// snapshot, whose records are not the file's.
func (s *Scanner) cutWithinSnapshot(from, found int64) bool {
	const lengthRoom = 32
	before := s.span(from, min(found, from+lengthRoom+HeaderSize))
	for i := range before {
		if _, ok := ParseHeader(before[i:]); ok {
			s.seek(from)
			rest := s.peek(lookahead)
			return len(rest) < lookahead && rest[len(rest)-1-checksumSize] != byte(OpEOF)
		}
	}
	return false
}

func (s *Scanner) nodeRun(t Type) {
	for s.node(t); s.nodeAhead(t) && s.more(); {
		s.node(t)
	}
	s.close()
}

// restOfList decides whether the nodes after a gap belong to the list before
// it: they do if they and the gap together are about as many as it lacks.
func (s *Scanner) restOfList(c candidate, found bool) (rest Record, ok bool) {
	if !found || c.nodeType == 0 || len(s.records) == 0 {
		return Record{}, false
	}
	r := s.last()
	if r.Kind != KindKey || r.Type != c.nodeType {
		return Record{}, false
	}
	items := s.itemsOf(r)
	seen := r.Index + int64(len(items))
	lacking, gap := int64(min(r.Len, math.MaxInt32))-seen, c.offset-r.End
	usual := max(c.nodeBytes/c.nodes, 1)
	if len(items) > 0 {
		usual = max(usual, (r.End-items[0].Offset)/int64(len(items)))
	}
	lost := lacking - c.nodes
	switch {
	case !r.Broken && gap == 0: // its count was too low
		lost = 0
	case !r.Broken || lost < 0 || lacking*usual < gap+usual/2:
		return Record{}, false
	case !c.counted:
		lost = gap / usual
	case lost > 2*gap/usual+2:
		return Record{}, false
	}
	r.Broken, r.Last = true, false
	rest = *r
	n := int32(len(s.items))
	rest.Offset, rest.End, rest.First, rest.BeforeGap = c.offset, 0, false, false
	rest.Index, rest.lo, rest.value, rest.hi = seen+lost, n, n, n
	return rest, true
}

// doubtAfterGap returns how many weak keys to doubt. They may be the parts of
// some value, unless the file's keys before the gap were weak too.
func (s *Scanner) doubtAfterGap() int {
	const many = 4 << 10
	i := len(s.records) - 1
	if i < 0 || s.records[i].Kind != KindKey || s.records[i].AfterGap {
		return many
	}
	r := &s.records[i]
	if s.search.mimic = r.Broken && mimicsStrings(r.Type); s.search.mimic || s.vouches(i) {
		return many
	}
	return doubtfulRecords
}

// vouches reports whether a key is unlikely to be anything else.
func (s *Scanner) vouches(i int) bool {
	bits, _ := s.evidence(i)
	return !s.records[i].First || bits >= keyEvidence
}

// distrust marks the records after a gap, up to one that vouches for itself.
func (s *Scanner) distrust() {
	i := len(s.records) - 1
	if s.stopped || i < 0 || s.records[i].ValueOffset == 0 {
		return
	}
	r := &s.records[i]
	r.AfterGap = r.Kind == KindKey
	if s.search.mimic && r.AfterGap && r.Type == TypeString && r.TypeOffset == r.Offset {
		return
	}
	if s.search.doubt--; s.ok() && (r.Kind != KindKey || s.vouches(i)) {
		s.search.doubt, s.search.mimic = 0, false
	}
}

// cause puts a gap into words, once it is known where it ends.
func (sc *scene) cause(end int64, found bool) *CorruptError {
	cause := sc.describe()
	switch {
	case sc.zeros.size() > 0:
		cause = corrupt(CodeZeroed, sc.zeros.start, fmt.Sprintf("%d bytes are zeroed", sc.zeros.size()))
	case sc.cut && sc.reason == claimPastEnd:
		return corrupt(CodeTruncated, end, fmt.Sprintf("the data is cut short, in a string that claims %d bytes at offset %d", sc.value, sc.claimedAt))
	case sc.cut:
		return corrupt(CodeTruncated, end, "the data is cut short")
	case sc.torn != nil:
		cause = sc.torn
	}
	if found {
		cause.Message += fmt.Sprintf("; reading goes on at offset %d", end)
	} else {
		cause.Message += "; no record follows"
	}
	return cause
}
