package packed

import (
	"bytes"
	"errors"
	"math"
)

// The errors of an edit. Either leaves the list as it was.
var (
	ErrIndex    = errors.New("index out of range")
	ErrTooLarge = errors.New("blob would outgrow its 32-bit size field")
)

// ValueOf returns the Value that a server stores for an element: an integer if
// the element is the canonical decimal form of an int64, which "007", "+1" and
// "-0" are not, and otherwise the element itself.
func ValueOf(element []byte) Value {
	if n, ok := parseInt(element); ok {
		return Value{Int: n, IsInt: true}
	}
	return Value{Str: element}
}

// Equal reports whether v stands for element.
func (v Value) Equal(element []byte) bool {
	if v.IsInt {
		n, ok := parseInt(element)
		return ok && n == v.Int
	}
	return bytes.Equal(v.Str, element)
}

func parseInt(text []byte) (int64, bool) {
	digits, limit := text, uint64(math.MaxInt64)
	negative := len(text) > 0 && text[0] == '-'
	if negative {
		digits, limit = text[1:], limit+1
	}
	// Nineteen digits cannot overflow a uint64.
	if len(digits) == 0 || len(digits) > 19 || digits[0] == '0' && len(text) > 1 {
		return 0, false
	}
	var n uint64
	for _, c := range digits {
		if c-'0' > 9 {
			return 0, false
		}
		n = n*10 + uint64(c-'0')
	}
	if negative {
		return int64(-n), n <= limit
	}
	return int64(n), n <= limit
}
