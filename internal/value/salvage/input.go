package salvage

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/pkg/rdb"
)

const (
	// A window is loaded with some bytes before those that are asked for, as a search steps back.
	windowBack  = 64 << 10
	windowAhead = 256 << 10
	// worthMoving is the most that is copied to let go of the bytes before it.
	worthMoving = 1 << 20
)

// An Input gives any of the bytes ahead in a stream. It holds those from the last
// call of Forget on, in a temporary file if they are many. Close it when done.
type Input struct {
	// Header is the file's, or zero if that is lost.
	Header rdb.Header
	// MaxString is the most bytes that a string may have.
	MaxString int64
	// Payload says that the stream is one value, and ends where that does.
	Payload bool

	r      io.Reader
	ended  bool
	err    error
	held   spool.Spool
	heldAt int64

	window   []byte
	windowAt int64
	batch    rdb.Batch // for the records that may follow a value
}

// NewInput reads r, whose first byte has the offset 0.
func NewInput(r io.Reader, h rdb.Header) *Input {
	return &Input{r: r, Header: h, MaxString: rdb.DefaultMaxString}
}

// Close removes the temporary file.
func (in *Input) Close() { in.held.Close() }

// Err returns what kept the Input from giving some bytes, other than the stream's end.
func (in *Input) Err() error { return in.err }

// Bytes returns the bytes from an offset on: at least n, unless the stream ends
// first, and often many more. They stay as they are.
func (in *Input) Bytes(at int64, n int) []byte {
	if i := at - in.windowAt; i >= 0 && i+int64(n) <= int64(len(in.window)) {
		return in.window[i:]
	}
	return in.load(at, n)
}

func (in *Input) load(at int64, n int) []byte {
	end := in.reach(at + int64(n) + windowAhead)
	if at >= end || at < in.heldAt {
		return nil
	}
	if at < in.windowAt || end > in.windowAt+int64(len(in.window)) {
		in.windowAt = max(at-windowBack, in.heldAt)
		in.window = make([]byte, end-in.windowAt)
		if _, err := in.held.ReadAt(in.window, in.windowAt-in.heldAt); err != nil {
			in.fail(err)
			in.window = nil
			return nil
		}
	}
	return in.window[at-in.windowAt:]
}

// Has reports whether the stream goes on up to an offset.
func (in *Input) Has(end int64) bool { return in.reach(end) == end }

// reach reads up to an offset, and returns how far it got.
func (in *Input) reach(end int64) int64 {
	if missing := end - in.heldAt - in.held.Len(); missing > 0 && !in.ended {
		_, err := io.CopyN(&in.held, in.r, max(missing, windowAhead))
		in.fail(err)
	}
	return min(end, in.heldAt+in.held.Len())
}

func (in *Input) fail(err error) {
	_, wrapperEnds := errors.AsType[*input.DamageError](err) // which a walk reports
	if in.ended = in.ended || err != nil; !errors.Is(err, io.EOF) && !wrapperEnds {
		in.err = cmp.Or(in.err, err)
	}
}

// Forget says that no byte before an offset will be asked for again.
func (in *Input) Forget(before int64) {
	switch end := in.heldAt + in.held.Len(); {
	case before >= end:
		n, err := io.CopyN(io.Discard, in.r, before-end)
		in.fail(err)
		in.held.Reset()
		in.heldAt = end + n
	case before-in.heldAt > worthMoving && end-before <= worthMoving:
		rest := make([]byte, end-before)
		_, err := in.held.ReadAt(rest, before-in.heldAt)
		in.fail(err)
		in.held.Reset()
		_, _ = in.held.Write(rest) // which memory has room for
		in.heldAt = before
	}
}

// Copy writes a stretch that has been read. w keeps its own error.
func (in *Input) Copy(w *spool.Spool, from, to int64) {
	for from < to {
		p := in.Bytes(from, 1)
		if len(p) == 0 {
			return
		}
		p = p[:min(int64(len(p)), to-from)]
		_, _ = w.Write(p)
		from += int64(len(p))
	}
}

func isText(p []byte) bool {
	return !slices.ContainsFunc(p, func(c byte) bool { return c < ' ' || c == 0x7F }) && utf8.Valid(p)
}
