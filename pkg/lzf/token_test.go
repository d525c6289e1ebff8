package lzf

import (
	"math"
	"testing"
)

func TestTokensStopOnBreak(t *testing.T) {
	var last Token
	for last = range Tokens([]byte("\x00a\xE0\xFF\x00\x00b")) {
		if last.Distance > 0 {
			break
		}
	}
	if want := (Token{Offset: 2, Size: 3, Out: 1, Len: 264, Distance: 1}); last != want {
		t.Errorf("got %+v, want %+v", last, want)
	}
}

// Where an int has 32 bits, 25 MB of tokens are enough to get here.
func TestOutputSizeCannotOverflow(t *testing.T) {
	_, _, _, err := readToken([]byte("\x20\x00"), 0, math.MaxInt-2, math.MaxInt)
	if err == nil || err.Field != "length" {
		t.Errorf("got %v", err)
	}
}
