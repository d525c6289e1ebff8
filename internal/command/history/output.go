package history

import (
	"io"

	"github.com/zltool/zltool/internal/aof"
)

// A printer writes commands in one format.
type printer interface {
	// command is given every command, since some formats must follow those
	// that they leave out.
	command(c *aof.Command, picked bool)
	finish(picked, all int64)
}

// piece is how much output is gathered before it is written.
const piece = 64 << 10

// An output gathers bytes, and keeps the first error.
type output struct {
	w   io.Writer
	buf []byte
	err error
}

func (o *output) print(s string) { o.buf = append(o.buf, s...) }

func (o *output) spill() {
	if len(o.buf) >= piece {
		o.flush()
	}
}

func (o *output) flush() {
	if o.err == nil && len(o.buf) > 0 {
		_, o.err = o.w.Write(o.buf)
	}
	o.buf = o.buf[:0]
}

// Write does not copy a large p.
func (o *output) Write(p []byte) (int, error) {
	if len(p) < piece {
		o.buf = append(o.buf, p...)
		o.spill()
	} else if o.flush(); o.err == nil {
		_, o.err = o.w.Write(p)
	}
	return len(p), o.err
}

// appendUpper changes only ASCII letters, as a server does to a command's name.
func appendUpper(dst, name []byte) []byte {
	for _, c := range name {
		if 'a' <= c && c <= 'z' {
			c -= 'a' - 'A'
		}
		dst = append(dst, c)
	}
	return dst
}
