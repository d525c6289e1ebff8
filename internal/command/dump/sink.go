package dump

import (
	"io"

	"github.com/zltool/zltool/internal/render/text"
)

// piece is how much output is gathered before it is written, and how much of a
// huge element is escaped at a time.
const piece = 64 << 10

// A sink gathers output. With no writer it only gathers.
type sink struct {
	buf []byte
	w   io.Writer
	err error
}

func (s *sink) spill() {
	if len(s.buf) >= piece && s.w != nil {
		_ = s.flush()
	}
}

func (s *sink) flush() error {
	if s.err == nil && len(s.buf) > 0 {
		_, s.err = s.w.Write(s.buf)
	}
	s.buf = s.buf[:0]
	return s.err
}

// write adds p, without copying it if it is large.
func (s *sink) write(p []byte) {
	if len(p) < piece || s.w == nil {
		s.buf = append(s.buf, p...)
		s.spill()
	} else if s.flush() == nil {
		_, s.err = s.w.Write(p)
	}
}

func (s *sink) print(words string) { s.buf = append(s.buf, words...) }

// divert sends what follows to w, and returns where it went before.
func (s *sink) divert(w io.Writer) io.Writer {
	_ = s.flush()
	w, s.w = s.w, w
	return w
}

// escape adds p a piece at a time, so that a huge string is never held in its
// escaped form. cut moves the end of a piece to where it changes nothing.
func (s *sink) escape(p []byte, cut func(p []byte, n int) int, escape func(dst, p []byte) []byte) {
	for len(p) > 0 {
		n := len(p)
		if n > piece {
			n = cut(p, piece)
		}
		s.buf, p = escape(s.buf, p[:n]), p[n:]
		s.spill()
	}
}

// quote is [text.Append] for a string of any size.
func (s *sink) quote(p []byte) {
	if text.IsPlain(p) {
		s.write(p)
		return
	}
	s.print(`"`)
	s.escape(p, text.CutEscaped, text.AppendEscaped)
	s.print(`"`)
}

// cell is [text.AppendCSV] for a string of any size.
func (s *sink) cell(p []byte) {
	quote, escape := text.CSVCell(p)
	s.print(quote)
	s.escape(p, text.CutEscaped, escape)
	s.print(quote)
}
