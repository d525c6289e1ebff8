package input

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/zltool/zltool/internal/input/identify"
)

const peekSize = identify.SampleSize

// A layer is the bytes at one depth of wrapping. Reads of peekSize or more
// pass its buffer by.
type layer struct {
	*bufio.Reader
	source *latch
}

func newLayer(r io.Reader, bufferSize int) *layer {
	source := &latch{r: r}
	return &layer{bufio.NewReaderSize(source, bufferSize), source}
}

// head returns up to n bytes without consuming them.
func (l *layer) head(n int) []byte {
	head, _ := l.Peek(n) // the latch keeps the error for the next Read
	return head
}

// offset returns how many bytes have been consumed.
func (l *layer) offset() int64 { return l.source.count - int64(l.Buffered()) }

// failure returns the error, other than a clean end, that the source has met.
func (l *layer) failure() error {
	if errors.Is(l.source.err, io.EOF) {
		return nil
	}
	return l.source.err
}

// blame says whose fault it is that a wrapper could not be read from l.
func (l *layer) blame(wrapper identify.Wrapper, err error) error {
	if failure := l.failure(); failure != nil {
		return failure
	}
	if isVerdict(err) {
		return err
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return &DamageError{Wrapper: wrapper, Err: err}
}

// skipPadding consumes the rest of l, which must be zeros.
func (l *layer) skipPadding() error {
	for {
		chunk, err := l.Peek(l.Size())
		if bytes.Count(chunk, []byte{0}) != len(chunk) {
			return errors.New("other bytes follow its end")
		}
		_, _ = l.Discard(len(chunk))
		if err != nil {
			return l.failure()
		}
	}
}

// A latch counts bytes and repeats its first error, which bufio reports once.
type latch struct {
	r     io.Reader
	count int64
	err   error
}

func (l *latch) Read(p []byte) (n int, err error) {
	if l.err == nil {
		n, l.err = l.r.Read(p)
		l.count += int64(n)
	}
	return n, l.err
}
