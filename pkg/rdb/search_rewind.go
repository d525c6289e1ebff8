package rdb

const (
	// How many zeros are blamed for a fault. Sound values hold short runs, so the
	// less that ties a run to the fault, the longer it must be.
	refusedZeros = 5   // the grammar refused these very zeros
	faultZeros   = 64  // the fault is among them, or just before
	sectorZeros  = 512 // anywhere since the anchor: a disk's sector

	// Each element of a linked list has even odds of reading as one in noise, so
	// this many in a row are one chance in millions.
	doubtfulElements = 24
)

// A damageSite is what is known about the surroundings of a fault.
type damageSite struct {
	fault
	// anchor is the last record whose start is surely real, or -1, and from is
	// the end of what is surely right in it.
	anchor     int
	from       int64
	weakKeys   bool // no credible record is near, so weak ones may be the file's own
	outOfReach bool // the record before the gap has left the window
	cut        bool // the input ends here
	zeros      zeroStretch
	torn       *CorruptError // what is wrong in the item that the gap starts in
}

type zeroStretch struct{ start, end int64 }

func (z *zeroStretch) size() int64 { return z.end - z.start }

// extend grows the stretch into the bytes at offset, if it reaches them.
func (z *zeroStretch) extend(offset int64, p []byte) {
	if z.size() == 0 || z.end < offset {
		return
	}
	for z.end-offset < int64(len(p)) && p[z.end-offset] == 0 {
		z.end++
	}
}

// locate finds a fault's anchor, and where to search from.
func (s *search) locate(f fault) *damageSite {
	site := &damageSite{fault: f, anchor: -1, from: s.base}
	last := len(s.records) - 1
	for i := last; i >= 0 && s.records[i].Kind != KindGap; i-- {
		site.anchor, site.weakKeys = i, !s.credible(i)
		if !site.weakKeys || last-i >= doubtfulRecords {
			break
		}
	}
	if site.anchor < 0 {
		return site
	}
	r := &s.records[site.anchor]
	site.outOfReach = site.anchor == 0 && s.base > 0 && site.weakKeys
	site.from = min(max(r.Offset+1, r.ValueOffset), s.buffered())
	if site.weakKeys && r.ValueOffset-r.Offset > smallestOverrun {
		site.from = r.Offset + 1 // a name of noise can swallow records too
		return site
	}
	items := s.itemsOf(r)
	for i := len(items) - 1; i >= 0; i-- {
		if items[i].Role.IsBlob() && s.isSound(&items[i]) {
			site.from = items[i].End()
			break
		}
	}
	return site
}

// credible reports whether noise is unlikely to have made a record's start.
func (s *search) credible(i int) bool {
	r := &s.records[i]
	if !r.First || r.Kind == KindOrphan {
		return true
	}
	bits, text := s.evidence(i)
	if r.Kind == KindOpcode {
		return bits > 0
	}
	// A byte or two of noise is often text. Such a name counts if its value framed,
	// or is a list, which would lose its good nodes with it.
	return bits >= blobEvidence || text && (r.End != 0 || r.Type.IsList() || s.items[r.key].Size >= shortName)
}

// findZeros looks for a run of zeros that explains the fault.
func (s *search) findZeros(site *damageSite, next int64) {
	if site.cut {
		return
	}
	data := s.span(s.base, next)
	from := min(site.from, site.offset)
	// A fault has the offset of its field, and zeros may start within the longest: an end marker and its sum.
	for p := max(from, s.base); p < next && p <= site.offset+checksumSize; p++ {
		if data[p-s.base] != 0 {
			continue
		}
		z := zeroStretch{p, p + 1}
		z.extend(s.base, data)
		for z.start > s.base && data[z.start-1-s.base] == 0 {
			z.start--
		}
		atFault := z.end > site.offset && (z.size() >= faultZeros || z.size() >= refusedZeros && site.reason == zeroRun)
		if atFault || z.size() >= sectorZeros {
			site.zeros = z
			return
		}
		p = z.end
	}
}

// stopAt ends the records at a fault that is no damage, as if the input were cut there.
func (s *search) stopAt(f fault) { s.rewind(s.locate(f), f.offset) }

// rewind takes back what the damage may have made up, and leaves pos where the
// gap starts. next is where records go on, as far as is known.
func (s *search) rewind(site *damageSite, next int64) {
	if site.anchor < 0 {
		s.seek(site.from)
		return
	}
	keep := site.anchor
	for keep+1 < len(s.records) && s.keeps(site, &s.records[keep+1], next) {
		keep++
	}
	r := &s.records[keep]
	items := s.itemsOf(r)
	s.records, s.db = s.records[:keep+1], r.DB
	whole := r.End != 0 && r.End <= next && (site.cut || s.soundAfter(items, site.from))
	if !whole && r.First && (r.Kind == KindOpcode || !s.credible(keep)) {
		s.seek(r.Offset)
		s.records, s.items = s.records[:keep], s.items[:r.lo]
		if keep > 0 { // it may have selected a database
			s.db = s.records[keep-1].DB
		}
		return
	}
	if !whole {
		s.tear(site, r, items, next)
	}
	s.items = s.items[:r.hi]
	s.seek(r.End)
	for i := site.anchor; i <= keep && !site.cut; i++ {
		r := &s.records[i]
		r.BeforeGap = r.End > site.zeros.start // which is 0 without zeros
	}
}

// keeps reports whether a record after the anchor is kept.
func (s *search) keeps(site *damageSite, r *Record, next int64) bool {
	switch {
	case r.End == 0 || r.End > next:
		return false
	case site.cut || r.End <= site.zeros.start:
		return true
	case r.Kind != KindKey || !s.allSound(r):
		return false
	case site.zeros.size() > 0:
		return r.ValueOffset <= site.zeros.start
	}
	return site.weakKeys
}

func (s *search) soundAfter(items []Item, from int64) bool {
	for i := len(items) - 1; i >= 0 && items[i].Offset >= from; i-- {
		if !s.isSound(&items[i]) {
			return false
		}
	}
	return true
}

// tear ends a record at the first item that the damage touched. That item
// stays, cut to what there is of it, since its start may be salvaged.
func (s *search) tear(site *damageSite, r *Record, items []Item, next int64) {
	limit := next
	if site.zeros.size() > 0 {
		limit = site.zeros.start
	}
	sure := 0
	for sure < len(items) && items[sure].Offset < site.from && items[sure].End() <= site.from {
		sure++
	}
	n, isTorn := sure, false
	for ; n < len(items) && !isTorn && items[n].DataOffset() < limit; n++ {
		it := &items[n]
		ok := s.isSound(it)
		if isTorn = !ok || it.End() > limit; !isTorn {
			continue
		}
		if !ok && it.End() <= s.buffered() && (it.Offset != site.offset || !site.ranOut()) {
			site.torn = faultOf(it, s.span(it.Offset, it.End()), s.grammar.text(it))
		}
		if it.state = torn; it.End() > limit && (site.cut || site.zeros.size() > 0) {
			it.state = cutOff
		}
		it.Stored = int(min(it.End(), limit) - it.DataOffset())
		if it.form == formRaw {
			it.Size = it.Stored
		}
	}
	// Plain strings cannot prove themselves, so the last ones may be noise.
	if r.Type.IsList() && !site.cut && site.zeros.size() == 0 && n > sure && items[n-1].Role == RoleValue {
		doubtful := 1 // a plain node's container byte is rare in noise
		if r.Type == TypeList {
			doubtful = doubtfulElements
		}
		n = max(sure, n-doubtful)
	}
	r.End = max(r.Offset, r.ValueOffset)
	for i := range items[:n] {
		r.End = max(r.End, items[i].End())
	}
	r.hi, r.Last, r.Broken = r.value+int32(n), true, true
}
