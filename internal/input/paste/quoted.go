package paste

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// decodeQuoted reads redis-cli's "..." and Python's b'...'.
func decodeQuoted(t text) ([]byte, Form, error) {
	i := t.skipSpace(0)
	if t[i] == 'b' {
		i++
	}
	blob, end, err := unquote(t, i)
	if err != nil {
		return nil, Quoted, err
	}
	if rest := t.skipSpace(end); rest < len(t) {
		return nil, Quoted, t.errorAt(rest, "%q follows the closing quote", t.runeAt(rest))
	}
	// A real blob needs escapes. Without any, this may be a string from JSON
	// that holds one in another form.
	if inner := t[i+1 : end-1]; !strings.Contains(string(inner), `\`) {
		const shortestBlob = 7
		if spelled, err := decodeHex(inner); err == nil && len(spelled) >= shortestBlob {
			return spelled, HexText, nil
		}
		if spelled, err := decodeBase64(inner); err == nil && statesOwnSize(spelled) {
			return spelled, Base64, nil
		}
	}
	return blob, Quoted, nil
}

// unquote decodes the string whose opening quote is at start, and returns the
// offset after its closing quote.
func unquote(t text, start int) (blob []byte, end int, err error) {
	blob = []byte{}
	for i := start + 1; i < len(t) && t[i] != '\n'; {
		c, width := t[i], 1
		switch {
		case c == t[start]:
			return blob, i + 1, nil
		case c >= utf8.RuneSelf:
			return nil, 0, t.errorAt(i, `%q is not ASCII, so its bytes are unknown; write them as \x escapes`, t.runeAt(i))
		case c == '\\':
			if c, width = unescape(string(t[i:])); width == 0 {
				return nil, 0, t.errorAt(i, "%q does not start with a known escape", t[i:min(i+4, len(t))])
			}
		}
		blob = append(blob, c)
		i += width
	}
	return nil, 0, t.errorAt(start, "the quote is not closed on its line")
}

// unescape decodes the escape that s starts with. The width is 0 if it is bad.
func unescape(s string) (c byte, width int) {
	const names, values = `nrtabfv\"'`, "\n\r\t\a\b\f\v\\\"'"
	if len(s) < 2 {
		return 0, 0
	}
	if i := strings.IndexByte(names, s[1]); i >= 0 {
		return values[i], 2
	}
	digits, base := "", 8
	if s[1] == 'x' && len(s) >= 4 {
		digits, base, width = s[2:4], 16, 4
	} else {
		for width = 1; width < min(4, len(s)) && '0' <= s[width] && s[width] <= '7'; {
			width++
		}
		digits = s[1:width]
	}
	value, err := strconv.ParseUint(digits, base, 8)
	if err != nil {
		return 0, 0
	}
	return byte(value), width
}
