package dump

import (
	"cmp"
	"encoding/base64"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/zltool/zltool/internal/render/resp"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/packed"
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

// json is [text.AppendJSON] for a string of any size.
func (s *sink) json(p []byte) {
	switch {
	case len(p) <= piece:
		s.buf = text.AppendJSON(s.buf, p)
	case utf8.Valid(p):
		s.print(`"`)
		s.escape(p, text.CutJSONText, text.AppendJSONText)
		s.print(`"`)
	default:
		s.print(`{"base64":"`)
		s.escape(p, func(_ []byte, n int) int { return n / 3 * 3 }, base64.StdEncoding.AppendEncode)
		s.print(`"}`)
	}
}

func (s *sink) jsonValue(v packed.Value) {
	switch {
	case v.IsInt:
		s.buf = append(packed.AppendInt(append(s.buf, '"'), v.Int), '"')
	case len(v.Str) <= piece:
		s.buf = text.AppendJSON(s.buf, v.Str)
	default:
		s.json(v.Str)
	}
}

func (s *sink) bulkValue(v packed.Value) {
	switch {
	case v.IsInt:
		s.buf = resp.AppendInt(s.buf, v.Int)
	case len(v.Str) <= piece:
		s.buf = resp.AppendBulk(s.buf, v.Str)
	default:
		s.bulk(v.Str)
	}
}

// bulk is [resp.AppendBulk] for a string of any size.
func (s *sink) bulk(p []byte) {
	s.buf = resp.AppendLength(s.buf, len(p))
	s.write(p)
	s.print("\r\n")
}

// words adds a bulk string for each.
func (s *sink) words(all ...string) {
	for _, word := range all {
		s.bulk([]byte(word))
	}
}

func (s *sink) number(before string, n int64) { s.buf = packed.AppendInt(append(s.buf, before...), n) }

// Write implements [io.Writer].
func (s *sink) Write(p []byte) (int, error) {
	s.write(p)
	return len(p), s.err
}

func (s *sink) fail(err error) { s.err = cmp.Or(s.err, err) }

func (s *sink) copy(from io.WriterTo) {
	_, err := from.WriteTo(s)
	s.fail(err)
}

func (s *sink) copyN(from io.Reader, n int64) {
	for n > 0 && s.err == nil {
		at, size := len(s.buf), int(min(n, piece))
		s.buf = slices.Grow(s.buf, size)[:at+size]
		_, s.err = io.ReadFull(from, s.buf[at:])
		n -= int64(size)
		s.spill()
	}
}

func (s *sink) base64(from io.WriterTo) {
	encoder := base64.NewEncoder(base64.StdEncoding, s)
	_, err := from.WriteTo(encoder)
	s.fail(cmp.Or(err, encoder.Close()))
}

// full reports whether a sink that only gathers has had enough. A value can print
// far larger than it is stored, as its key and a stream's field names are repeated.
func (s *sink) full() bool {
	const most = 3 << 20
	return s.w == nil && len(s.buf) > most
}
