package rdb

import (
	"math"
	"slices"
)

const (
	// A batch ends after about this many bytes, or when its fuel is spent: one
	// unit for each element, and one for each fuelBytes of LZF output. Both
	// keep a batch and what it decodes to in a core's own cache.
	batchBytes = 256 << 10
	batchFuel  = 16 << 10
	fuelBytes  = 64
	readBytes  = 128 << 10

	// Damage shows some way after its cause, so the end of each batch is held
	// back for the next, where it can still be judged again.
	holdBytes   = 32 << 10
	holdItems   = 8 << 10
	holdDecoded = 512 << 10
	holdString  = 1 << 20 // a larger string is not worth copying
	holdRecord  = 4 << 10 // a record is split if keeping it whole costs more

	// failedPos sends every fast path of the grammar to its slow one.
	failedPos = math.MaxInt / 2
)

func (s *Scanner) ok() bool { return s.fault.reason == noFault }

// fail loses the framing. The first fault stands, and until recover all reads
// return nothing.
func (s *Scanner) fail(r reason, offset int64, value uint64) {
	if s.ok() {
		s.fault = fault{r, offset, value}
		s.pos = failedPos
	}
}

// fill reports whether n bytes are there at pos, reading them if need be.
func (s *Scanner) fill(n int) bool {
	if !s.ok() {
		return false
	}
	missing := n - (len(s.buf) - s.pos)
	if missing <= 0 {
		return true
	}
	want := max(missing, readBytes)
	if s.size > 0 {
		left := s.size - s.buffered()
		if int64(missing) > max(left, readBytes) {
			return false
		}
		want = int(min(int64(want), max(left+1, int64(missing))))
	} else if missing > readBytes && !s.src.has(int64(missing)) {
		return false
	}
	if cap(s.buf)-len(s.buf) < want {
		// Room for the read after this one spares copying a huge string.
		s.buf = slices.Grow(s.buf, want+min(want, 2*readBytes))
	}
	got := s.src.read(s.buf[len(s.buf) : len(s.buf)+want])
	s.buf = s.buf[:len(s.buf)+got]
	return got >= missing
}

// peek returns up to n bytes at pos, fewer only at the end of the input.
func (s *Scanner) peek(n int) []byte {
	if !s.ok() {
		return nil
	}
	for len(s.buf)-s.pos < n && s.fill(len(s.buf)-s.pos+1) {
		continue
	}
	return s.buf[s.pos:min(len(s.buf), s.pos+n)]
}

// more is called before each record and element, and reports whether to go on.
func (s *Scanner) more() bool {
	s.fuel--
	return s.pos <= s.mark && s.fuel >= 0 || s.checkIn()
}

func (s *Scanner) refuel() { s.mark, s.fuel = s.pos+batchBytes, batchFuel }

func (s *Scanner) checkIn() bool {
	switch {
	case !s.ok():
	case s.search.probing:
		s.fail(probedEnough, s.offset(), 0)
	case s.pinned:
	default:
		if at := s.cutPoint(); at > s.base {
			s.emit(at, false)
		}
		if s.ok() {
			s.refuel()
		}
	}
	return s.ok()
}

// cutPoint picks where the batch ends: a little before pos, and never within
// a string or before a key's value starts.
func (s *Scanner) cutPoint() int64 {
	here := s.offset()
	at := max(here-holdBytes, s.base)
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
		if r.First && r.Kind != KindGap && (r.End == 0 || at < r.End) && at-max(r.Offset, r.ValueOffset) <= holdRecord {
			return r.Offset
		}
		break
	}
	return s.outsideSpans(at)
}

// outsideSpans moves a cut out of an item that has others within it.
func (s *Scanner) outsideSpans(at int64) int64 {
	if !s.nested {
		return at
	}
	for i := range s.items {
		if it := &s.items[i]; it.Offset < at && at < it.End() {
			return it.Offset
		}
	}
	return at
}

// emit hands all before the offset to the caller of Scan, and starts the next
// batch with the rest. Buffers are swapped, so only the rest is copied.
func (s *Scanner) emit(at int64, final bool) {
	b := s.out
	n := int(at - s.base)
	nItems, nRecords := len(s.items), len(s.records)
	for !final && nItems > 0 && s.items[nItems-1].Offset >= at {
		nItems--
	}
	for !final && nRecords > 0 && s.records[nRecords-1].Offset >= at {
		nRecords--
	}
	records, key := b.Records[:0], b.key[:0]
	if !final {
		records, key = s.carry(records, key, nRecords, nItems, at)
	}
	items := append(b.items[:0], s.items[nItems:]...)
	keep := min(len(s.buf), s.pos+2*readBytes)
	s.src.unread(s.buf[keep:])
	buf := append(reusable(b.Data), s.buf[n:keep]...)
	s.sum.add(s.buf[:n], s.base)

	b.Huge, s.huge = s.huge || n > 4*holdString, false
	b.Header, b.Offset, b.Data = s.summary.Header, s.base, s.buf[:n]
	b.Records, b.items, b.key, b.gaps = s.records[:nRecords], s.items[:nItems], s.key, s.gaps
	s.records, s.items, s.key, s.buf, s.gaps = records, items, key, buf, nil
	for i := range records {
		if r := &records[i]; r.Kind == KindGap && r.Last {
			s.gaps = append(s.gaps, b.gaps[r.lo])
			r.lo = int32(len(s.gaps) - 1)
		}
	}
	s.base, s.pos = at, s.pos-n
	if !s.yield(struct{}{}) {
		s.stopped = true
		s.fail(endOfInput, at, 0)
	}
}

// carry copies the records of the next batch to dst, splitting the one that
// spans the cut, and returns the key that its later parts need.
func (s *Scanner) carry(dst []Record, key []byte, nRecords, nItems int, at int64) ([]Record, []byte) {
	shift := int32(nItems)
	if nRecords > 0 {
		if r := &s.records[nRecords-1]; r.End == 0 || r.End > at {
			rest := *r
			rest.Offset, rest.First = at, false
			rest.Index += int64(shift - r.value)
			rest.value = shift
			if r.Kind != KindGap {
				rest.lo = shift
			}
			r.End, r.hi, r.Last = at, shift, false
			dst = append(dst, rest)
		}
	}
	dst = append(dst, s.records[nRecords:]...)
	for i := range dst {
		r := &dst[i]
		switch {
		case r.key >= shift:
			r.key -= shift
		case r.key == keyInBatch:
			key = append(key[:0], s.key...)
		case r.key != noKey:
			key, r.key = append(key[:0], s.text(&s.items[r.key])...), keyInBatch
		}
		if r.Kind != KindGap {
			r.lo -= shift
		}
		r.value, r.hi = r.value-shift, max(r.hi, r.value)-shift
	}
	return dst, key
}

// reusable empties a buffer, and lets go of one that a huge string blew up.
func reusable(buf []byte) []byte {
	if cap(buf) > 4*holdString {
		return nil
	}
	return buf[:0]
}
