package rdb

import "slices"

// Damage shows some way after its cause, so the end of each batch is held back
// for the next, where it can still be judged again. It is copied, so each limit
// is a small multiple or share of what a batch has.
const (
	holdBytes   = 32 << 10
	holdItems   = 8 << 10
	holdDecoded = 512 << 10
	holdString  = 1 << 20 // a larger string is not worth copying
	holdRecord  = 4 << 10 // a record is split if keeping it whole costs more
)

// A draft is the batch being built. Offsets in its items and records are the file's.
type draft struct {
	items   []Item
	records []Record
	gaps    []*CorruptError
	key     []byte // of a record that began in an earlier batch
	db      int32  // of the next record
	huge    bool
	nested  bool // some items lie within others
}

func (d *draft) last() *Record { return &d.records[len(d.records)-1] }

// itemsOf returns the value items of a record that may still be open.
func (d *draft) itemsOf(r *Record) []Item {
	if r.End == 0 {
		return d.items[r.value:]
	}
	return d.items[r.value:r.hi]
}

// cutPoint picks where the batch ends: a little before pos, and never within
// a string or before a key's value starts.
func (s *Scanner) cutPoint() int64 {
	here := s.offset()
	// A small batch holds back less, but a record's counts stay in its first part.
	const longestCounts = 32
	tail, whole := holdBytes*int64(s.batchSize)/batchBytes, max(holdRecord*int64(s.batchSize)/batchBytes, longestCounts)
	at := max(here-tail, s.base)
	decoded := 0
	for i := len(s.items) - 1; i >= 0 && s.items[i].End() > at; i-- {
		it := &s.items[i]
		if it.Stored > holdString || it.Size > holdString {
			at = it.End()
			break
		}
		at = min(at, it.Offset)
		if decoded += it.Size; decoded > holdDecoded || len(s.items)-i > holdItems {
			at = it.Offset
			break
		}
	}
	for i := len(s.records) - 1; i >= 0; i-- {
		r := &s.records[i]
		if r.Offset > at {
			continue
		}
		if r.First && r.Kind != KindGap && (r.End == 0 || at < r.End) && at-max(r.Offset, r.ValueOffset) <= whole {
			return r.Offset
		}
		if r.Kind == KindKey && r.Type.Kind() == "stream" {
			at = s.beforeStreamID(at)
		}
		break
	}
	return s.outsideSpans(at)
}

// beforeStreamID keeps a stream's node with the id that its entries count from.
func (d *draft) beforeStreamID(at int64) int64 {
	for i := len(d.items) - 1; i >= 0 && d.items[i].End() >= at; i-- {
		if it := &d.items[i]; it.End() == at && it.Role == RoleValue && it.Size == len(streamID{}) {
			return it.Offset
		}
	}
	return at
}

// outsideSpans moves a cut out of an item that has others within it.
func (d *draft) outsideSpans(at int64) int64 {
	if !d.nested {
		return at
	}
	for i := range d.items {
		if it := &d.items[i]; it.Offset < at && at < it.End() {
			return it.Offset
		}
	}
	return at
}

// emit hands all before the offset to the caller of Scan, and starts the next
// batch with the rest. A batch is built in its own buffers, so that a caller who
// keeps each batch on one core keeps its bytes in that core's cache.
func (s *Scanner) emit(at int64, final bool) {
	n := int(at - s.base)
	nItems, nRecords := len(s.items), len(s.records)
	for !final && nItems > 0 && s.items[nItems-1].Offset >= at {
		nItems--
	}
	for !final && nRecords > 0 && s.records[nRecords-1].Offset >= at {
		nRecords--
	}
	b, records, items := s.out, s.records[nRecords:], s.items[nItems:]
	b.key, b.gaps, s.gaps = append(b.key[:0], s.key...), s.gaps, nil
	var room [1]Record
	part := room[:0]
	if !final && nRecords > 0 {
		part = split(part, &s.records[nRecords-1], nItems, at)
	}
	s.renumber(part, nItems, b.gaps)
	s.renumber(records, nItems, b.gaps)

	keep := min(len(s.buf), s.pos+2*batchBytes)
	s.src.unread(s.buf[keep:])
	rest := s.buf[n:keep]
	if reusable(s.buf) == nil {
		rest = slices.Clone(rest)
	}
	s.sum.add(s.buf[:n], s.base)
	b.Huge, s.huge = s.huge || n > 4*holdString, false
	b.Header, b.Dragonfly, b.Offset, b.Data = s.summary.Header, s.dragonfly, s.base, s.buf[:n:n]
	b.Records, b.items = s.records[:nRecords:nRecords], s.items[:nItems]
	b.buf, b.records, s.buf = s.buf, s.records, nil
	s.base, s.pos = at, s.pos-n

	if !s.yield(struct{}{}) {
		s.stopped, s.out = true, new(Batch)
		s.fail(endOfInput, at, 0)
	}
	if final {
		return
	}
	s.buf = append(withRoom(reusable(s.out.buf), min(n, batchBytes)+len(rest)), rest...)
	s.items = append(withRoom(s.out.items, nItems+len(items)), items...)
	s.records = append(append(withRoom(s.out.records, nRecords+len(records)), part...), records...)
}

// split ends a record at the cut if it goes on past it, and appends its next part.
func split(dst []Record, r *Record, nItems int, at int64) []Record {
	if r.End != 0 && r.End <= at {
		return dst
	}
	shift, rest := int32(nItems), *r
	rest.Offset, rest.First = at, false
	rest.Index += int64(shift - r.value)
	if rest.value = shift; r.Kind != KindGap {
		rest.lo = shift
	}
	r.End, r.hi, r.Last = at, shift, false
	return append(dst, rest)
}

// renumber readies records for the next batch, and keeps the key and the causes
// that they need from this one.
func (s *Scanner) renumber(records []Record, nItems int, gaps []*CorruptError) {
	shift := int32(nItems)
	for i := range records {
		r := &records[i]
		if r.key >= shift {
			r.key -= shift
		} else if r.key >= 0 {
			s.key, r.key = append(reusable(s.key), s.text(&s.items[r.key])...), keyInBatch
		}
		if r.Kind != KindGap {
			r.lo -= shift
		} else if r.Last {
			s.gaps = append(s.gaps, gaps[r.lo])
			r.lo = int32(len(s.gaps) - 1)
		}
		r.value, r.hi = r.value-shift, max(r.hi, r.value)-shift
	}
}

// reusable empties a buffer, and lets go of one that a huge string blew up.
func reusable(buf []byte) []byte {
	if cap(buf) > 4*holdString {
		return nil
	}
	return buf[:0]
}

// withRoom empties a buffer, or replaces one that cannot hold n. Growing by
// steps would touch several times the memory, and unused room is never touched.
func withRoom[T byte | Item | Record](buf []T, n int) []T {
	if cap(buf) < n {
		return make([]T, 0, n+min(n/2, holdString))
	}
	return buf[:0]
}
