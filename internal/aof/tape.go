package aof

import (
	"cmp"
	"errors"
	"io"

	"github.com/zltool/zltool/internal/base/spool"
)

const (
	// chunkSize keeps the window in a core's own cache.
	chunkSize = 256 << 10
	// memoryReach is how far past its mark a tape looks with memory alone.
	memoryReach = 8 << 20
)

// A tape gives a stream's bytes at any offset from a mark on, in flat memory. A
// length is only a claim, and may point far ahead: the bytes up to there are then
// read again from the file, or kept in a spool if there is none.
type tape struct {
	src    io.Reader
	stored io.ReaderAt // the same bytes, or nil
	size   int64       // or -1 until the end is met
	read   int64       // the offset that src stands at
	err    error       // what ended src early

	mark  int64 // nothing before it will be asked for
	buf   []byte
	start int64 // of buf

	far        bool // buf need not run from the mark to read
	spool      spool.Spool
	spoolStart int64
	scratch    [lineRoom]byte
}

// newTape reads src, which stands at offset in a file of that size, or -1.
func newTape(src io.Reader, stored io.ReaderAt, offset, size int64) *tape {
	return &tape{src: src, stored: stored, size: size, read: offset, mark: offset, start: offset}
}

func (t *tape) close() { t.spool.Close() }

func (t *tape) holds(offset, n int64) bool {
	end := t.start + int64(len(t.buf))
	return offset >= t.start && (offset+n <= end || end == t.size)
}

// view returns at least n bytes from offset, or all that there are. They are good
// until the next call.
func (t *tape) view(offset, n int64) []byte {
	if !t.holds(offset, n) {
		t.load(offset, n)
	}
	return t.buf[min(offset-t.start, int64(len(t.buf))):]
}

// peek is view for one line's worth, which leaves the window alone if that is far off.
func (t *tape) peek(offset int64) []byte {
	switch {
	case t.size >= 0 && offset >= t.size:
		return nil
	case t.holds(offset, lineRoom), !t.far && offset-t.mark < memoryReach:
		return t.view(offset, lineRoom)
	}
	return t.readBack(t.scratch[:], offset)
}

func (t *tape) endsAt(offset int64) bool { return len(t.peek(offset)) == 0 }

func (t *tape) load(offset, n int64) {
	near := offset+n-t.mark <= memoryReach
	if t.far && near && t.mark <= t.read && t.read-t.mark <= memoryReach/2 {
		t.buf, t.start = t.readBack(t.room(t.read-t.mark), t.mark), t.mark
		t.far = false
	}
	if t.far || !near || t.mark > t.read {
		t.goFar()
		t.buf, t.start = t.readBack(t.room(max(n, chunkSize)), offset), offset
		return
	}
	kept := t.buf[t.mark-t.start:]
	want := max(offset+n-t.mark, int64(len(kept))+chunkSize)
	if t.size >= 0 {
		want = min(want, t.size-t.mark+1) // one more, to meet the end
	}
	if int64(cap(t.buf)) < want {
		t.buf = make([]byte, want+min(want, memoryReach)/2)
	} else if t.mark == t.start {
		kept = nil // it is in place
	}
	have := t.read - t.mark
	t.buf, t.start = t.buf[:max(want, have)], t.mark
	copy(t.buf, kept)
	got, err := fill(t.src, t.buf[have:])
	t.buf = t.buf[:have+int64(got)]
	t.took(int64(got), err)
}

// fill is io.ReadFull, but for its error, which would pass for a decoder's.
func fill(r io.Reader, p []byte) (n int, err error) {
	for n < len(p) && err == nil {
		var m int
		m, err = r.Read(p[n:])
		n += m
	}
	return n, err
}

func (t *tape) took(n int64, err error) {
	if t.read += n; err == nil {
		return
	}
	t.size = t.read
	if err != io.EOF { //nolint:errorlint // a wrapped EOF is a failure
		t.err = cmp.Or(t.err, err)
	}
}

func (t *tape) room(n int64) []byte {
	if int64(cap(t.buf)) < n {
		t.buf = make([]byte, n)
	}
	return t.buf[:n]
}

func (t *tape) goFar() {
	if t.far {
		return
	}
	if t.far = true; t.stored == nil {
		t.spool.Reset()
		t.spoolStart = min(t.mark, t.read)
		_, _ = t.spool.Write(t.buf[t.spoolStart-t.start:]) // the spool keeps its error
	}
}

// readBack fills p from offset, as far as the input goes. It always moves src
// that far, so that whatever watches src sees every byte.
func (t *tape) readBack(p []byte, offset int64) []byte {
	t.goFar()
	var keeper io.Writer = &t.spool
	from, origin := io.ReaderAt(&t.spool), t.spoolStart
	if t.stored != nil {
		keeper, from, origin = io.Discard, t.stored, 0
	}
	if end := offset + int64(len(p)); end > t.read && t.read != t.size {
		t.took(io.CopyN(keeper, t.src, end-t.read+chunkSize))
	}
	p = p[:max(min(int64(len(p)), t.read-offset), 0)]
	n, err := from.ReadAt(p, offset-origin)
	if n < len(p) {
		t.err = cmp.Or(t.err, errors.Join(errReadBack, err))
		t.size, t.read = offset+int64(n), offset+int64(n)
	}
	return p[:n]
}

var errReadBack = errors.New("a long stretch of commands could not be read again")

// copyTo writes the bytes between two offsets.
func (t *tape) copyTo(w io.Writer, from, to int64) error {
	for from < to {
		p := t.view(from, 1)
		if len(p) == 0 {
			return cmp.Or(t.err, io.ErrUnexpectedEOF)
		}
		n, err := w.Write(p[:min(int64(len(p)), to-from)])
		if err != nil {
			return err
		}
		from += int64(n)
	}
	return nil
}

// finish reads to the end, and returns its offset.
func (t *tape) finish() int64 {
	n, err := io.Copy(io.Discard, t.src)
	t.took(n, cmp.Or(err, io.EOF))
	return t.size
}
