package rdb

import (
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestSearchSuspectsAVendor(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		rule            string
		reason          reason
		bytes           string // from the fault to where records go on
		gaps            int
		payload, vendor bool
	}{
		{rule: "a known string encoding", reason: badStringEncoding, bytes: "\xC4", vendor: true},
		{rule: "another encoding", reason: badStringEncoding, bytes: "\xC5"},
		{rule: "another fault at that byte", reason: badLengthByte, bytes: "\xC4"},
		{rule: "a high type", reason: unknownType, bytes: junk, vendor: true},
		{rule: "a low type", reason: unknownType, bytes: "\x08", vendor: true},
		{rule: "a type after other damage", reason: unknownType, bytes: junk, gaps: 1},
		{rule: "a letter", reason: unknownType, bytes: "x"},
		{rule: "a letter that a vendor writes", reason: unknownType, bytes: "d", vendor: true},
		{rule: "a letter in a payload", reason: unknownType, bytes: "x", payload: true, vendor: true},
		{rule: "a letter before a key", reason: unknownType, bytes: "x" + Str("key", "v"), vendor: true},
		{rule: "a letter before a binary name", reason: unknownType, bytes: "x" + Str(junk, "v")},
		{rule: "a letter before a name without a value", reason: unknownType, bytes: "x" + Str("key")},
	} {
		s := searchIn("", c.bytes)
		s.gapsCrossed, s.kind.isPayload = c.gaps, c.payload
		if s.noteForeign(fault{c.reason, 0, uint64(c.bytes[0])}, int64(len(c.bytes))); (s.foreign != nil) != c.vendor {
			t.Errorf("%s: a vendor is suspected of %v", c.rule, s.foreign)
		}
	}

	s := searchIn("", junk)
	if s.noteForeign(fault{unknownType, 0, uint64(junk[0])}, 0); s.foreign != nil {
		t.Error("a vendor is suspected of a byte within a real record")
	}
}
