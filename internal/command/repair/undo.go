package repair

import (
	"errors"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/pkg/rdb"
)

// An undoing reverses one way of treating a snapshot as text.
type undoing struct {
	done string
	wrap func(io.Reader) io.Reader
}

// codePages are what shells and editors commonly take unknown bytes for.
var codePages = []*charmap.Charmap{
	charmap.ISO8859_1, charmap.Windows1252, charmap.CodePage437, charmap.CodePage850,
	charmap.Windows1250, charmap.CodePage852, charmap.Windows1251, charmap.CodePage866, charmap.Macintosh,
}

// undoings returns what may reverse a cause, the likeliest first.
func undoings(cause finding.Code) (all []undoing) {
	lineEnds := undoing{"converted CRLF line ends back to LF", func(r io.Reader) io.Reader { return transform.NewReader(r, dropCR{}) }}
	name, saved := "UTF-8", unicode.UTF8BOM
	switch cause {
	case finding.CodeLineEnds:
		return []undoing{lineEnds}
	case finding.CodeUTF16:
		name, saved = "UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case finding.CodeUTF8:
	default:
		return nil
	}
	for _, page := range codePages {
		recode := undoing{"converted " + name + " back to the bytes that were read as " + page.String(), func(r io.Reader) io.Reader {
			return transform.NewReader(r, transform.Chain(saved.NewDecoder(), bytesOf(page)))
		}}
		all = append(all, recode, undoing{recode.done + ", and CRLF back to LF", func(r io.Reader) io.Reader { return lineEnds.wrap(recode.wrap(r)) }})
	}
	return all
}

var errOtherPage = errors.New("the text is not of this code page")

// A narrower gives the byte for each rune. It fails at the first that has none,
// so a wrong guess seldom costs a whole pass.
type narrower struct {
	transform.NopResetter
	bytes map[rune]byte
}

func bytesOf(page *charmap.Charmap) narrower {
	n := narrower{bytes: map[rune]byte{}}
	for b := range 256 {
		r := page.DecodeByte(byte(b))
		if r == utf8.RuneError {
			r = rune(b) // as Windows reads a byte that the page leaves out
		}
		n.bytes[r] = byte(b)
	}
	return n
}

func (n narrower) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	for ; nSrc < len(src); nDst++ {
		r, size := utf8.DecodeRune(src[nSrc:])
		b, ok := byte(r), true
		if r >= utf8.RuneSelf {
			b, ok = n.bytes[r]
		}
		switch {
		case !ok && !atEOF && !utf8.FullRune(src[nSrc:]):
			return nDst, nSrc, transform.ErrShortSrc
		case !ok:
			return nDst, nSrc, errOtherPage
		case nDst == len(dst):
			return nDst, nSrc, transform.ErrShortDst
		}
		dst[nDst], nSrc = b, nSrc+size
	}
	return nDst, nSrc, nil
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
