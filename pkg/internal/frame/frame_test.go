package frame

import (
	"math"
	"testing"
)

func TestRoom(t *testing.T) {
	for _, c := range []struct {
		size, extra int
		want        bool
	}{{11, 0, true}, {11, 1 << 30, true}, {math.MaxInt32, math.MaxInt32, false}, {math.MaxInt, math.MaxInt, false}, {11, math.MaxInt, false}} {
		if got := Room(c.size, c.extra); got != c.want {
			t.Errorf("Room(%d, %d) = %t", c.size, c.extra, got)
		}
	}
}
