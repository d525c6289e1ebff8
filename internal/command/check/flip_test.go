package check

import (
	"strings"
	"testing"
)

func TestAChangedByteIsShownWithinItsText(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("x", 40)
	for _, c := range []struct {
		record string
		at     int
		xor    byte
		want   string
	}{
		{"\x05ca#he\x00", 3, 0x40, ` ("ca#he" was "cache")`},
		{"#at", 0, 0x40, ` ("#at" was "cat")`},
		{"ab#", 2, 0x40, ` ("ab#" was "abc")`},
		{"\x01\x02\x03", 1, 0x80, ` ("\x02" was "\x82")`},
		{long + "#" + long, 40, 0x40, ` ("` + long[:16] + "#" + long[:15] + `" was "` + long[:16] + "c" + long[:15] + `")`},
	} {
		record := []byte(c.record)
		if got := describeFlip(record, c.at, c.xor); got != c.want || string(record) != c.record {
			t.Errorf("%q at %d: got%s, and the record is now %q", c.record, c.at, got, record)
		}
	}
}
