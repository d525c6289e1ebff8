package dump

import (
	"io"
	"unicode/utf8"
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

// divert sends what follows to w, and returns where it went before.
func (s *sink) divert(w io.Writer) io.Writer {
	_ = s.flush()
	w, s.w = s.w, w
	return w
}

// escape adds p a piece at a time, so that a huge element is never held in its
// escaped form. Pieces of text end between runes and keep a ## together; others
// end on a multiple of three, which base64 needs.
func (s *sink) escape(p []byte, isText bool, escape func(dst, p []byte) []byte) {
	for len(p) > 0 {
		n := min(len(p), piece/3*3)
		for isText && n < len(p) && !utf8.RuneStart(p[n]) {
			n++
		}
		if isText && n < len(p) && p[n] == '#' {
			n++
		}
		s.buf, p = escape(s.buf, p[:n]), p[n:]
		s.spill()
	}
}
