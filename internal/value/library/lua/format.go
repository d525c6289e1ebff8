package lua

import (
	"math"
	"strconv"
	"strings"
)

const formatCost = 16 // of writing a number

// A directive is one such as %-8.3f.
type directive struct {
	flags            string
	width, precision int // the precision is -1 if there is none
	verb             byte
}

func (d directive) has(flag string) bool { return strings.Contains(d.flags, flag) }

var quoter = strings.NewReplacer(`"`, `\"`, `\`, `\\`, "\n", "\\\n", "\r", `\r`, "\x00", `\000`)

func stringFormat(a arguments) []Value {
	var out strings.Builder
	rest := a.string(0)
	a.SpendBytes(len(rest))
	for next := 1; ; {
		plain, after, found := strings.Cut(rest, "%")
		if out.WriteString(plain); !found {
			return a.made(out.String())
		}
		if rest, found = strings.CutPrefix(after, "%"); found {
			a.Spend(1)
			out.WriteByte('%')
			continue
		}
		var d directive
		d, rest = readDirective(after)
		item := a.formatItem(d, next)
		a.Spend(formatCost + len(item))
		out.WriteString(item)
		next++
	}
}

// readDirective gives a malformed one a verb that does not exist.
func readDirective(s string) (d directive, rest string) {
	take := func(most int, in func(byte) bool) string {
		taken := s[:span(s[:min(most, len(s))], in)]
		s = s[len(taken):]
		return taken
	}
	d.flags = take(5, func(c byte) bool { return strings.IndexByte("-+ #0", c) >= 0 })
	if strings.HasPrefix(s, "0") { // a sixth flag
		return d, s
	}
	d.width, _ = strconv.Atoi(take(2, isDigit))
	if d.precision = -1; take(1, func(c byte) bool { return c == '.' }) != "" {
		d.precision, _ = strconv.Atoi(take(2, isDigit))
	}
	if verb := take(1, isLetter); verb != "" {
		d.verb = verb[0]
	}
	return d, s
}

func (a arguments) formatItem(d directive, i int) string {
	switch d.verb {
	case 'c':
		n := a.number(a.at(i))
		if math.Abs(n) >= 1<<31 {
			n = 0
		}
		return CString(d.pad("", string([]byte{byte(truncate(n))}), false))
	case 'd', 'i', 'o', 'u', 'x', 'X':
		return formatInteger(a.number(a.at(i)), d)
	case 'e', 'E', 'f', 'g', 'G':
		return formatFloat(a.number(a.at(i)), d)
	case 'q':
		a.Spend(len(a.string(i)))
		return `"` + quoter.Replace(a.string(i)) + `"`
	case 's':
		s := a.string(i)
		if d.precision >= 0 {
			s = s[:min(len(s), d.precision)]
		} else if len(s) >= 100 { // Lua copies it without C's help
			return s
		}
		return d.pad("", CString(s), false)
	}
	a.fail("a format is malformed")
	return ""
}

func (d directive) pad(sign, digits string, mayZero bool) string {
	gap := max(0, d.width-len(sign)-len(digits))
	switch {
	case d.has("-"):
		return sign + digits + strings.Repeat(" ", gap)
	case d.has("0") && mayZero:
		return sign + strings.Repeat("0", gap) + digits
	}
	return strings.Repeat(" ", gap) + sign + digits
}

func (d directive) sign(negative bool) string {
	switch {
	case negative:
		return "-"
	case d.has("+"):
		return "+"
	case d.has(" "):
		return " "
	}
	return ""
}

func formatInteger(n float64, d directive) string {
	signed := truncate(n)
	magnitude, base, prefix := uint64(signed), 10, ""
	switch d.verb {
	case 'd', 'i':
		if prefix = d.sign(signed < 0); signed < 0 {
			magnitude = -magnitude
		}
	case 'o':
		base = 8
	case 'x', 'X':
		base = 16
	}
	if n >= 1<<63 && d.verb != 'd' && d.verb != 'i' {
		magnitude ^= uint64(truncate(n - (1 << 63)))
	}
	digits := strings.TrimPrefix(strconv.FormatUint(magnitude, base), "0")
	least := d.precision
	if least < 0 {
		least = 1
	}
	if d.has("#") && base == 8 {
		least = max(least, len(digits)+1)
	} else if d.has("#") && base == 16 && magnitude != 0 {
		prefix = "0x"
	}
	digits = strings.Repeat("0", max(0, least-len(digits))) + digits
	return d.cased(d.pad(prefix, digits, d.precision < 0))
}

func (d directive) cased(s string) string {
	if isUpper(d.verb) {
		return strings.ToUpper(s)
	}
	return s
}

func formatFloat(n float64, d directive) string {
	sign := d.sign(math.Signbit(n))
	switch n = math.Abs(n); {
	case math.IsNaN(n):
		return d.cased(d.pad(sign, "nan", false))
	case math.IsInf(n, 0):
		return d.cased(d.pad(sign, "inf", false))
	}
	verb, precision := lower(d.verb), d.precision
	if precision < 0 {
		precision = 6
	}
	shortest := verb == 'g'
	if shortest {
		verb, precision = 'e', max(precision, 1)-1
		_, tail, _ := strings.Cut(strconv.FormatFloat(n, verb, precision, 64), "e")
		if exponent, _ := strconv.Atoi(tail); -4 <= exponent && exponent <= precision {
			verb, precision = 'f', precision-exponent
		}
	}
	digits, exponent, scientific := strings.Cut(strconv.FormatFloat(n, verb, precision, 64), "e")
	if d.has("#") && precision == 0 {
		digits += "."
	} else if !d.has("#") && shortest && precision > 0 {
		digits = strings.TrimSuffix(strings.TrimRight(digits, "0"), ".")
	}
	if scientific {
		digits += "e" + exponent
	}
	return d.cased(d.pad(sign, digits, true))
}
