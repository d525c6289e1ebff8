package rdb

const (
	shortZeroRun = 5   // at the fault itself
	longZeroRun  = 512 // anywhere near it: a disk sector
	// Each element of a linked list has even odds of reading as one in noise.
	doubtfulElements = 24
)

// A scene is what is known about the surroundings of a fault.
type scene struct {
	fault
	claimedAt int64 // the fault's own offset, should it prove to be a cut
	// anchor is the last record whose start is surely real, or -1, and from is
	// the end of what is surely right in it.
	anchor     int
	from       int64
	binaryKeys bool
	outOfReach bool // the record before the gap has left the window
	cut        bool
	zeros      run
	torn       *CorruptError // what is wrong in the item that the gap starts in
}

type run struct{ start, end int64 }

func (r *run) size() int64 { return r.end - r.start }

// extend grows a run of zeros into the bytes at offset, if it reaches them.
func (r *run) extend(offset int64, p []byte) {
	if r.size() == 0 || r.end < offset {
		return
	}
	for r.end-offset < int64(len(p)) && p[r.end-offset] == 0 {
		r.end++
	}
}

func (s *Scanner) examine(f fault) *scene {
	sc := &scene{fault: f, claimedAt: f.offset, anchor: -1, from: s.base}
	last := len(s.records) - 1
	for i := last; i >= 0 && s.records[i].Kind != KindGap; i-- {
		sc.anchor = i
		if s.credible(i) {
			break
		}
		if sc.binaryKeys = last-i >= doubtfulRecords; sc.binaryKeys {
			break
		}
	}
	if sc.anchor < 0 {
		return sc
	}
	r := &s.records[sc.anchor]
	sc.outOfReach = sc.anchor == 0 && r.First && s.base > 0 && !s.credible(0)
	sc.binaryKeys = sc.binaryKeys || !s.credible(sc.anchor)
	sc.from = min(max(r.Offset+1, r.ValueOffset), s.buffered())
	if r.ValueOffset == 0 {
		return sc
	}
	if r.First && r.ValueOffset-r.Offset > smallestOverrun && !s.credible(sc.anchor) {
		sc.from = r.Offset + 1 // a name of noise can swallow records too
		return sc
	}
	items := s.itemsOf(r)
	for i := len(items) - 1; i >= 0; i-- {
		if items[i].Role.IsBlob() {
			if _, ok := s.verify(&items[i]); ok {
				sc.from = items[i].End()
				break
			}
		}
	}
	return sc
}

// credible reports whether noise is unlikely to have made a record's start.
func (s *Scanner) credible(i int) bool {
	r := &s.records[i]
	if !r.First || r.Kind == KindOrphan {
		return true
	}
	if r.ValueOffset == 0 {
		return false
	}
	bits, text := s.evidence(i)
	if r.Kind == KindOpcode {
		return bits > 0
	}
	return bits >= blobEvidence || text && (r.End != 0 || r.Type.IsList() || s.items[r.key].Size > 2)
}

// findZeros looks for a run of zeros that explains the fault.
func (s *Scanner) findZeros(sc *scene, next int64) {
	if sc.cut {
		return
	}
	window := s.span(s.base, next)
	from := min(sc.from, sc.offset)
	for p := max(from, s.base); p < next && p <= sc.offset+checksumSize; p++ {
		if window[p-s.base] != 0 {
			continue
		}
		r := run{p, p + 1}
		r.extend(s.base, window)
		for r.start > s.base && window[r.start-1-s.base] == 0 {
			r.start--
		}
		atFault := r.end > sc.offset && (r.size() >= int64(len(zeros)) || r.size() >= shortZeroRun && sc.reason == zeroRun)
		if atFault || r.size() >= longZeroRun {
			sc.zeros = r
			return
		}
		p = r.end
	}
}

// rewind takes back what the damage may have made up, and leaves pos where the
// gap starts. next is where records go on, as far as is known.
func (s *Scanner) rewind(sc *scene, next int64) {
	if sc.anchor < 0 {
		s.seek(sc.from)
		return
	}
	keep := sc.anchor
	for keep+1 < len(s.records) && s.records[keep].End <= next && s.stands(sc, &s.records[keep+1], next) {
		keep++
	}
	r := &s.records[keep]
	items := s.itemsOf(r)
	s.records, s.db = s.records[:keep+1], r.DB
	whole := r.End != 0 && r.End <= next && (sc.cut || s.soundAfter(items, sc.from))
	if r.ValueOffset == 0 || !whole && r.First && (r.Kind == KindOpcode || !s.credible(keep)) {
		s.seek(r.Offset)
		s.records, s.items = s.records[:keep], s.items[:r.lo]
		if r.Opcode == OpSelectDB && keep > 0 {
			s.db = s.records[keep-1].DB
		}
		return
	}
	if !whole {
		s.tear(sc, r, items, next)
	}
	s.items = s.items[:r.hi]
	s.seek(r.End)
	for i := sc.anchor; i <= keep && !sc.cut; i++ {
		r := &s.records[i]
		r.BeforeGap = sc.zeros.size() == 0 || r.End > sc.zeros.start
	}
}

// stands reports whether a record after the anchor is kept.
func (s *Scanner) stands(sc *scene, r *Record, next int64) bool {
	zeroed := sc.zeros.size() > 0
	switch {
	case r.End == 0 || r.End > next:
		return false
	case sc.cut || zeroed && r.End <= sc.zeros.start:
		return true
	case r.Kind != KindKey || !s.allSound(r):
		return false
	case zeroed:
		return r.ValueOffset <= sc.zeros.start
	}
	return sc.binaryKeys
}

func (s *Scanner) soundAfter(items []Item, from int64) bool {
	for i := len(items) - 1; i >= 0 && items[i].Offset >= from; i-- {
		if _, ok := s.verify(&items[i]); !ok {
			return false
		}
	}
	return true
}

// tear ends a record at the first item that the damage touched. That item
// stays, cut to what there is of it, since its start may be salvaged.
func (s *Scanner) tear(sc *scene, r *Record, items []Item, next int64) {
	limit := next
	if sc.zeros.size() > 0 {
		limit = min(limit, sc.zeros.start)
	}
	sure := 0
	for sure < len(items) && items[sure].Offset < sc.from && items[sure].End() <= sc.from {
		sure++
	}
	n, isTorn := sure, false
	for ; n < len(items) && !isTorn && items[n].DataOffset() < limit; n++ {
		it := &items[n]
		_, ok := s.verify(it)
		if isTorn = !ok || it.End() > limit; !isTorn {
			continue
		}
		if !ok && it.End() <= s.buffered() && (it.Offset != sc.offset || !sc.ranOut()) {
			sc.torn = faultOf(it, s.span(it.Offset, it.End()), s.text(it))
		}
		if it.state = torn; it.End() > limit && (sc.cut || sc.zeros.size() > 0) {
			it.state = cutOff
		}
		it.Stored = int(min(it.End(), limit) - it.DataOffset())
		if it.form == formRaw {
			it.Size = it.Stored
		}
	}
	// Plain strings cannot vouch for themselves, so the last ones may be noise.
	if r.Type.IsList() && !sc.cut && sc.zeros.size() == 0 && n > sure && items[n-1].Role == RoleValue {
		doubtful := 1
		if r.Type == TypeList {
			doubtful = doubtfulElements
		}
		n = max(sure, n-doubtful)
	}
	r.End = min(max(r.Offset, r.ValueOffset), next)
	for i := range items[:n] {
		r.End = max(r.End, items[i].End())
	}
	r.hi, r.Last, r.Broken = r.value+int32(n), true, true
}
