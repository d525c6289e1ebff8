package rdb

import (
	"math"
	"slices"
)

const (
	// A batch ends after about this many bytes, or when its work is done: one
	// unit for each element, and one for each bytesPerWork of LZF output. Both
	// keep a batch and what it decodes to in a core's own cache.
	batchBytes   = 256 << 10
	batchWork    = 16 << 10
	bytesPerWork = 64
	readBytes    = 128 << 10
	readPast     = 16 << 10

	// failedPos sends every fast path of the grammar to its slow one.
	failedPos = math.MaxInt / 2
)

// A window is the buffered part of the input, and the grammar's place in it.
type window struct {
	buf   []byte
	base  int64 // offset of buf[0]
	pos   int
	fault fault // why the place was lost, if it was
}

// A budget says when the grammar checks in: once pos passes checkInAt, or no work
// is left. A batch then ends, or a probe does.
type budget struct {
	checkInAt, workLeft int
	pinned              bool // in a key's head or a span, where a batch cannot end
	probing             bool // all that is framed will be taken back
}

func (w *window) offset() int64 { return w.base + int64(w.pos) }

// buffered returns the offset up to which the input has been read.
func (w *window) buffered() int64 { return w.base + int64(len(w.buf)) }

func (w *window) seek(offset int64) { w.pos = int(offset - w.base) }

// span returns the buffered bytes between two offsets, as many as there are.
func (w *window) span(from, to int64) []byte {
	end := w.buffered()
	return w.buf[min(max(from, w.base), end)-w.base : min(max(to, from, w.base), end)-w.base]
}

func (w *window) stored(it *Item) []byte { return w.span(it.DataOffset(), it.End()) }

func (w *window) ok() bool { return w.fault.reason == noFault }

// fail loses the framing. The first fault stands, and until the framing is
// regained all reads return nothing.
func (w *window) fail(r reason, offset int64, value uint64) {
	if w.ok() {
		w.fault = fault{r, offset, value}
		w.pos = failedPos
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
	// Reading little past the batch's end leaves little to carry into the next,
	// and starting small keeps a small input cheap.
	want := max(missing, min(max(s.checkInAt-len(s.buf), 0), int(min(4*s.buffered(), batchBytes)))+readPast)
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
	s.workLeft--
	return s.pos <= s.checkInAt && s.workLeft >= 0 || s.checkIn()
}

func (s *Scanner) renewBudget() { s.checkInAt, s.workLeft = s.pos+s.batchSize, batchWork }

func (s *Scanner) checkIn() bool {
	switch {
	case !s.ok():
	case s.probing:
		s.fail(probedEnough, s.offset(), 0)
	case s.pinned, s.search.enteredOverrun():
	default:
		if at := s.search.holdBack(s.cutPoint()); at > s.base {
			s.emit(at, false)
		}
		if s.ok() {
			s.renewBudget()
		}
	}
	return s.ok()
}
