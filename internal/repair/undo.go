package repair

import (
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/pkg/rdb"
)

// An undoing reverses one way of treating a snapshot as text.
type undoing struct {
	cause finding.Code
	done  string
	wrap  func(io.Reader) io.Reader
}

var undoings = []undoing{
	{finding.CodeLineEnds, "converted CRLF line ends back to LF", func(r io.Reader) io.Reader { return transform.NewReader(r, dropCR{}) }},
	{finding.CodeUTF8, "converted UTF-8 back to the bytes that were read as Latin-1", recode(unicode.UTF8BOM)},
	{finding.CodeUTF16, "converted UTF-16 back to the bytes that were read as Latin-1", recode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))},
}

func recode(saved encoding.Encoding) func(io.Reader) io.Reader {
	return func(r io.Reader) io.Reader {
		return transform.NewReader(r, transform.Chain(saved.NewDecoder(), encoding.ReplaceUnsupported(charmap.ISO8859_1.NewEncoder())))
	}
}

// dropCR removes the CR before each LF.
type dropCR struct{ transform.NopResetter }

func (dropCR) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	for ; nSrc < len(src); nSrc++ {
		c, last := src[nSrc], nSrc == len(src)-1
		switch {
		case c == '\r' && last && !atEOF:
			return nDst, nSrc, transform.ErrShortSrc
		case c == '\r' && !last && src[nSrc+1] == '\n':
		case nDst == len(dst):
			return nDst, nSrc, transform.ErrShortDst
		default:
			dst[nDst] = c
			nDst++
		}
	}
	return nDst, nSrc, nil
}

// A flipper restores one byte as it passes.
type flipper struct {
	r    io.Reader
	flip rdb.Flip
}

func (f *flipper) Read(p []byte) (int, error) {
	n, err := f.r.Read(p)
	if f.flip.Offset >= 0 && f.flip.Offset < int64(n) {
		p[f.flip.Offset] ^= f.flip.XOR
	}
	f.flip.Offset -= int64(n)
	return n, err
}
