// Package text turns users' bytes into text that stays text wherever it is
// printed: a terminal, a CI log, JSON or a spreadsheet.
package text

import (
	"bytes"
	"errors"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const hexDigits = "0123456789abcdef"

// Quote returns p as it is if it is printable, and otherwise in redis-cli's
// quoted form.
func Quote[T ~string | ~[]byte](p T) string { return string(Append(nil, []byte(p))) }

// Append is [Quote] onto dst.
func Append(dst, p []byte) []byte {
	if IsPlain(p) {
		return append(dst, p...)
	}
	return append(AppendEscaped(append(dst, '"'), p), '"')
}

// IsPlain reports whether p can be printed as it is.
func IsPlain(p []byte) bool {
	if len(p) == 0 || p[0] == '"' || p[0] == ' ' || p[len(p)-1] == ' ' {
		return false
	}
	for i := 0; i < len(p); {
		r, size := utf8.DecodeRune(p[i:])
		if !printable(r, size) || startsCommand(p[i:]) {
			return false
		}
		i += size
	}
	return true
}

func printable(r rune, size int) bool {
	return unicode.IsPrint(r) && (r != utf8.RuneError || size > 1)
}

// startsCommand spots what GitHub's and Azure's runners obey anywhere in a line.
func startsCommand(p []byte) bool {
	return p[0] == '#' && (bytes.HasPrefix(p, []byte("##[")) || bytes.HasPrefix(p, []byte("##vso[")))
}

const (
	escaped       = "\\\"\n\r\t\a\b"
	escapeLetters = `\"nrtab`
)

// AppendEscaped appends what stands between the quotes of the quoted form.
func AppendEscaped(dst, p []byte) []byte {
	for i, c := range p {
		switch j := strings.IndexByte(escaped, c); {
		case j >= 0:
			dst = append(dst, '\\', escapeLetters[j])
		case c < ' ' || c > '~' || startsCommand(p[i:]):
			dst = append(dst, '\\', 'x', hexDigits[c>>4], hexDigits[c&15])
		default:
			dst = append(dst, c)
		}
	}
	return dst
}

// CutEscaped returns a place at or just before n at which p can be cut, so that
// [AppendEscaped] gives the same for the two parts as for the whole.
func CutEscaped(p []byte, n int) int {
	for i := max(n-len("##vso["), 1); i < n; i++ {
		if startsCommand(p[i:]) {
			return i
		}
	}
	return n
}

// Unquote undoes [Quote].
func Unquote(s string) ([]byte, error) {
	body, quoted := strings.CutPrefix(s, `"`)
	if !quoted {
		return []byte(s), nil
	}
	out := []byte{}
	for i := 0; i < len(body); i++ {
		switch c := body[i]; {
		case c == '"' && i == len(body)-1:
			return out, nil
		case c == '"':
			return nil, errors.New(`text follows the closing quote; write a quote within as \"`)
		case c != '\\' || i+1 == len(body):
			out = append(out, c)
		case body[i+1] == 'x':
			n, err := strconv.ParseUint(body[i+2:min(i+4, len(body))], 16, 8)
			if err != nil {
				return nil, errors.New(`\x needs two hex digits`)
			}
			out, i = append(out, byte(n)), i+3
		default:
			i++
			if c = body[i]; strings.IndexByte(escapeLetters, c) >= 0 {
				c = escaped[strings.IndexByte(escapeLetters, c)]
			}
			out = append(out, c)
		}
	}
	return nil, errors.New("the closing quote is missing")
}

// Clean makes a message that may hold users' bytes safe to print on one line.
func Clean(message string) string {
	var out []byte
	for p := []byte(message); len(p) > 0; {
		r, size := utf8.DecodeRune(p)
		switch {
		case startsCommand(p):
			out = append(out, `\x23`...)
		case printable(r, size):
			out = append(out, p[:size]...)
		default:
			out = AppendEscaped(out, p[:size])
		}
		p = p[size:]
	}
	return string(out)
}

// NameWidth is how much of a name within a value a message shows.
const NameWidth = 40

// Short is [Quote] cut to about width columns, with a mark where it was cut.
func Short(p []byte, width int) string {
	head := p
	if len(p) > utf8.UTFMax*width {
		head = p[:utf8.UTFMax*width]
		for i := 1; i < utf8.UTFMax && !utf8.RuneStart(p[len(head)]); i++ {
			head = head[:len(head)-1]
		}
	}
	return Fit(Quote(head), width, len(head) < len(p))
}
