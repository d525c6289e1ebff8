package rdb

import (
	"fmt"
	"math"
)

const (
	// nearFault is how far past a fault records are sought before the gap is
	// opened. No batch can end meanwhile, so it is the size of one. Only nodes
	// that near can be given back to their list.
	nearFault = batchBytes
	// Noise seldom reads as more records than this before it fails.
	doubtfulRecords = 4
	// A value's parts can read as weak keys for as long as the value goes on. The
	// limit spares a file whose own keys are weak from being doubted to its end.
	doubtfulParts = 4 << 10
)

// crossGap lists the gap around a fault, and reports whether records go on. The
// fault is seldom at the damage: what was read just before it may be noise, or
// may have swallowed real records. So the search starts well behind it.
func (s *search) crossGap(f fault) bool {
	site := s.locate(f)
	until := min(f.offset, s.buffered()) + nearFault
	if f.ranOut() { // whether the file is cut must be settled before the rewind
		until = f.offset + lookahead
	}
	c, found := s.find(site.from, until, f)
	if f.ranOut() {
		found = found && !s.cutWithinSnapshot(site.from, c.offset)
	}
	next := c.offset
	if !found {
		s.seek(site.from)
		next = site.from + int64(len(s.grammar.peek(int(until-site.from))))
	}
	site.cut = f.ranOut() && !found
	s.findZeros(site, next)
	s.rewind(site, next)
	if site.torn == nil && site.zeros.size() == 0 {
		s.noteForeign(f, next)
	}
	s.gapsCrossed++

	doubt := s.doubtAfterGap()
	rest, resumes := s.restOfList(c, found)
	s.grammar.open(KindGap).BeforeGap = site.outOfReach
	if s.seek(next); !found {
		c, found = s.findFarOn(site)
	}
	if c.nodeType == 0 {
		s.passHashFields()
	}
	s.dropPassedOverruns()
	site.cut = site.cut && !found
	s.grammar.closeGap(site.cause(s.offset(), found))
	switch {
	case !found:
		return false
	case resumes:
		s.records = append(s.records, rest)
		s.frameNodes(c.nodeType)
	case c.nodeType != 0:
		r := s.grammar.open(KindOrphan)
		r.Type, r.TypeOffset, r.ValueOffset = c.nodeType, r.Offset, r.Offset
		s.frameNodes(c.nodeType)
	default:
		s.keysToDoubt = doubt
	}
	return true
}

// findFarOn searches the rest of the input, letting batches end within the open
// gap. It leaves pos where that ends.
func (s *search) findFarOn(site *damageSite) (candidate, bool) {
	for len(s.grammar.peek(1)) > 0 && s.grammar.more() {
		from := s.offset()
		chunk := s.grammar.peek(nearFault)
		site.zeros.extend(from, chunk)
		until := from + int64(len(chunk))
		if c, found := s.find(from, until, site.fault); found {
			s.seek(c.offset)
			return c, true
		}
		s.seek(until)
	}
	return candidate{}, false
}

// cutWithinSnapshot reports whether the input ends in a value that is itself a
// snapshot, whose records are not the file's.
func (s *search) cutWithinSnapshot(from, found int64) bool {
	const lengthRoom = 32 // for the lengths and the first token before a compressed header
	before := s.span(from, min(found, from+lengthRoom+HeaderSize))
	for i := range before {
		if _, ok := ParseHeader(before[i:]); ok {
			s.seek(from)
			rest := s.grammar.peek(lookahead)
			return len(rest) < lookahead && rest[len(rest)-1-checksumSize] != byte(OpEOF)
		}
	}
	return false
}

// frameNodes gives the open record all the nodes that stand at pos.
func (s *search) frameNodes(t Type) {
	for s.grammar.node(t); s.nodeAhead(t) && s.grammar.more(); {
		s.grammar.node(t)
	}
	s.grammar.close()
}

// restOfList decides whether the nodes after a gap belong to the list before
// it: they do if they and the gap together are about as many as it lacks.
func (s *search) restOfList(c candidate, found bool) (rest Record, ok bool) {
	if !found || c.nodeType == 0 || len(s.records) == 0 {
		return Record{}, false
	}
	r := s.last()
	if r.Kind != KindKey || r.Type != c.nodeType {
		return Record{}, false
	}
	items := s.itemsOf(r)
	seen := r.Index + int64(len(items))
	lacking, gap := int64(min(r.Len, math.MaxInt32))-seen, c.offset-r.End // the cap keeps products in range
	nodeSize := c.nodeBytes / c.nodes
	if len(items) > 0 {
		nodeSize = max(nodeSize, (r.End-items[0].Offset)/int64(len(items)))
	}
	// Nodes differ in size, and the gap may hold part of one at each end.
	const sizeSpread, tornNodes = 2, 2
	lost := lacking - c.nodes
	switch {
	case !r.Broken && gap == 0: // its count was too low
		lost = 0
	case lost < 0 || lacking*nodeSize < gap+nodeSize/2: // it would end within the gap
		return Record{}, false
	case !c.counted:
		lost = gap / nodeSize
	case lost > sizeSpread*gap/nodeSize+tornNodes:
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
func (s *search) doubtAfterGap() int {
	i := len(s.records) - 1
	if i < 0 || s.records[i].Kind != KindKey || s.records[i].AfterGap {
		return doubtfulParts
	}
	r := &s.records[i]
	if s.fieldsMayFollow = r.Broken && fieldsReadAsKeys(r.Type); s.fieldsMayFollow || s.provesItself(i) {
		return doubtfulParts
	}
	return doubtfulRecords
}

// provesItself reports whether a key is unlikely to be anything else.
func (s *search) provesItself(i int) bool {
	bits, _ := s.evidence(i)
	return !s.records[i].First || bits >= keyEvidence
}

// markAfterGap marks the record just framed, and ends the doubt if it proves itself.
func (s *search) markAfterGap() {
	i := len(s.records) - 1
	if i < 0 || s.records[i].ValueOffset == 0 {
		return
	}
	r := &s.records[i]
	r.AfterGap = r.Kind == KindKey
	if s.fieldsMayFollow && r.AfterGap && r.Type == TypeString && r.TypeOffset == r.Offset {
		return
	}
	if s.keysToDoubt--; s.ok() && (r.Kind != KindKey || s.provesItself(i)) {
		s.keysToDoubt, s.fieldsMayFollow = 0, false
	}
}

// cause puts a gap into words, once it is known where it ends.
func (site *damageSite) cause(end int64, found bool) *CorruptError {
	cause := site.describe()
	switch {
	case site.zeros.size() > 0:
		cause = corrupt(CodeZeroed, site.zeros.start, fmt.Sprintf("%d bytes are zeroed", site.zeros.size()))
	case site.cut && site.reason == claimPastEnd:
		return corrupt(CodeTruncated, end, fmt.Sprintf("the data is cut short, in a string that claims %d bytes at offset %d", site.value, site.offset))
	case site.cut:
		return corrupt(CodeTruncated, end, "the data is cut short")
	case site.torn != nil:
		cause = site.torn
	}
	if found {
		cause.Message += fmt.Sprintf("; reading goes on at offset %d", end)
	} else {
		cause.Message += "; no record follows"
	}
	return cause
}
