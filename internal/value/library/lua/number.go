package lua

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
)

const spaces = " \t\n\v\f\r"

var notANumber = regexp.MustCompile(`^nan(\(\w*\))?$`)

// parseNumber takes what C's strtod takes, between spaces.
func parseNumber(s string) (float64, bool) {
	s = Lower(strings.Trim(CString(s), spaces))
	sign := 1.0
	if s != "" && (s[0] == '-' || s[0] == '+') {
		if s[0] == '-' {
			sign = -1
		}
		s = s[1:]
	}
	switch {
	case strings.HasPrefix(s, "nan"):
		return math.Copysign(math.NaN(), sign), notANumber.MatchString(s)
	case s == "" || s[0] == '-' || s[0] == '+' || strings.Contains(s, "_"):
		return 0, false
	case strings.HasPrefix(s, "0x") && !strings.Contains(s, "p"):
		s += "p0" // Go demands the exponent
	}
	n, err := strconv.ParseFloat(s, 64)
	return sign * n, err == nil || errors.Is(err, strconv.ErrRange)
}

func calculate(op kind, a, b float64) float64 {
	switch op {
	case "+":
		return a + b
	case "-":
		return a - b
	case "*":
		return a * b
	case "/":
		return a / b
	case "%":
		return a - float64(math.Floor(a/b)*b) // the conversion forbids a fused multiply
	}
	return math.Pow(a, b)
}

// truncate converts as x86-64 does, where all that does not fit is the minimum.
func truncate(n float64) int64 {
	if n >= -(1<<63) && n < 1<<63 {
		return int64(n)
	}
	return math.MinInt64
}
