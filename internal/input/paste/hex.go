package paste

import (
	"encoding/hex"
	"strings"
)

const hexSeparators = " \t\n,:;[](){}<>"

func isDigit(c byte) bool    { return '0' <= c && c <= '9' }
func isHexDigit(c byte) bool { return isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'f' }

// hexRun returns how many hex digits s starts with.
func hexRun[S ~string](s S) (n int) {
	for n < len(s) && isHexDigit(s[n]) {
		n++
	}
	return n
}

func hasHexPrefix(t text) bool {
	return len(t) >= 2 && (t[0] == '0' || t[0] == '\\') && t[1]|0x20 == 'x'
}

// A hexGroup is a run of digits.
type hexGroup struct {
	start, end int
	prefixed   bool
}

func eachHexGroup(t text, visit func(g hexGroup) error) error {
	for i := 0; i < len(t); {
		// A dash separates digits in 0F-00, but is a sign in "15, -1".
		if strings.IndexByte(hexSeparators, t[i]) >= 0 || t[i] == '-' && i > 0 && isHexDigit(t[i-1]) {
			i++
			continue
		}
		g := hexGroup{start: i, prefixed: hasHexPrefix(t[i:])}
		if g.prefixed {
			g.start += 2
		}
		g.end = g.start + hexRun(t[g.start:])
		if g.end > g.start+1 && hasHexPrefix(t[g.end-1:]) {
			g.end-- // 0x0f0x00
		}
		switch {
		case g.end == g.start && g.prefixed:
			return t.errorAt(i, "no hex digit follows %s", t[i:g.start])
		case g.end == g.start:
			return t.errorAt(i, "%q is not a hex digit", t.runeAt(i))
		}
		if err := visit(g); err != nil {
			return err
		}
		i = g.end
	}
	return nil
}

func decodeHex(t text) ([]byte, error) {
	var (
		digits   []byte
		first    hexGroup
		previous hexGroup
		odd      = -1 // the first group that ends in the middle of a byte
		wrapped  = true
	)
	err := eachHexGroup(t, func(g hexGroup) error {
		if len(digits) == 0 {
			first = g
		} else {
			wrapped = wrapped && !g.prefixed && isLineBreak(t[previous.end:g.start])
			switch {
			case wrapped && (!first.prefixed || first.end-first.start > 2):
			case g.prefixed != first.prefixed:
				return t.errorAt(g.start, "some numbers have a hex prefix and some do not")
			case g.prefixed && max(g.end-g.start, previous.end-previous.start) > 2:
				return t.errorAt(g.start, "a number is wider than a byte, so the order of its bytes is unknown")
			}
		}
		if width := g.end - g.start; width == 1 && g.prefixed {
			digits = append(digits, '0')
		} else if width%2 != 0 && odd < 0 {
			odd = g.start
		}
		digits, previous = append(digits, t[g.start:g.end]...), g
		return nil
	})
	// One long run may be wrapped in the middle of a byte.
	const narrowestWrap = 9
	wrapped = wrapped && first.end-first.start >= narrowestWrap
	switch {
	case err != nil:
		return nil, err
	case len(digits) == 0:
		return nil, errBlank
	case odd >= 0 && (!wrapped || len(digits)%2 != 0):
		return nil, t.errorAt(odd, "an odd number of hex digits leaves half a byte")
	}
	return hex.AppendDecode(nil, digits)
}

func isLineBreak(gap text) bool {
	return strings.Trim(string(gap), " \t") == "\n"
}

// mostlyHex reports whether t was meant as hex. The base64 of zeros is a run
// of the hex digit A, so decimal digits must be common too.
func mostlyHex(t text) bool {
	var all, hexDigits, decimal int64
	for i := 0; i < len(t); i++ {
		switch c := t[i]; {
		case hasHexPrefix(t[i:]):
			i++
		case strings.IndexByte(hexSeparators+"-", c) < 0:
			all++
			if isHexDigit(c) {
				hexDigits++
			}
			if isDigit(c) {
				decimal++
			}
		}
	}
	return hexDigits == all || hexDigits*4 >= all*3 && decimal*4 >= all
}
