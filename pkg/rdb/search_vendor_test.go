package rdb

import (
	"errors"
	"io"
	"strings"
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

func TestSearchSuspectsNoVendorOfPlainDamage(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		rule, before string // a byte that Redis Enterprise writes
		vendor       bool
	}{
		{"after a sound key", textKey, true},
		{"after a bad node", List("user:1", badBlob), false},
		{"after a zeroed sector", stringKey("user:1", zeroBytes(512)), false},
	} {
		file := "REDIS0012" + c.before + "d" + provenKey + unsummed
		if got := summaryOf(file).Unsupported; (got != nil) != c.vendor {
			t.Errorf("%s: unsupported is %v", c.rule, got)
		}
		err := readToError(strings.NewReader(file))
		if _, vendor := errors.AsType[*UnsupportedError](err); vendor != c.vendor {
			t.Errorf("%s: a Reader says %v", c.rule, err)
		}
	}
}

func TestSearchSparesAReaderTheRestUnlessItSuspectsAVendor(t *testing.T) {
	t.Parallel()
	file := strings.NewReader("REDIS0012" + textKey + "x" + provenKey + times(100_000, textKey))
	if err := readToError(file); file.Len() == 0 {
		t.Errorf("all of the file is read for %v", err)
	}
}

func readToError(file io.Reader) error {
	r := NewReader(file, Options{})
	defer r.Close()
	for {
		if _, err := r.Next(); err != nil {
			return err
		}
	}
}

func TestSearchDoesNotGuessDragonflyAfterAGap(t *testing.T) {
	t.Parallel()
	s := searchIn("REDIS0009", maybeDragonfly)
	s.gapsCrossed = 1
	if s.grammar.record(); s.kind.dragonfly {
		t.Error("an aux field that may be from a stale block decides the dialect")
	}
}
