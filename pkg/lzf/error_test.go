package lzf

import (
	"errors"
	"testing"
)

func TestFaults(t *testing.T) {
	for _, test := range []struct {
		src  string
		size int
		want CorruptError
	}{
		{"\x01ab\x04cd", 7, CorruptError{3, 2, "literal", "5 bytes", "2 bytes", "literal needs 5 bytes, but the block ends after 2"}},
		{"\x01ab\x20", 5, CorruptError{3, 2, "reference", "2 bytes", "1 byte", "reference needs 2 bytes, but the block ends after 1"}},
		{"\x01ab\xE0\x00", 11, CorruptError{3, 2, "reference", "3 bytes", "2 bytes", "reference needs 3 bytes, but the block ends after 2"}},
		{"\x3F\x07", 3, CorruptError{0, 0, "reference", "a distance of at most 0", "7944", "reference reaches 7944 bytes back, but only 0 are decoded"}},
		{"\x00a\x20\x01", 4, CorruptError{2, 1, "reference", "a distance of at most 1", "2", "reference reaches 2 bytes back, but only 1 is decoded"}},
		{"\x01ab\x20\x01", 4, CorruptError{3, 2, "length", "4 bytes", "at least 5", "output runs past the 4 bytes expected"}},
		{"\x01ab\x20\x01", 6, CorruptError{5, 5, "length", "6 bytes", "5 bytes", "output ends after 5 of the 6 bytes expected"}},
		{"", 1, CorruptError{0, 0, "length", "1 byte", "0 bytes", "output ends after 0 of the 1 byte expected"}},
	} {
		var got *CorruptError
		err := Decompress(make([]byte, test.size), []byte(test.src))
		if !errors.As(err, &got) || *got != test.want || got.Detail() != test.want.detail {
			t.Errorf("%q into %d bytes: got %#v, want %#v", test.src, test.size, err, test.want)
		}
	}
}

func TestErrorMadeElsewhere(t *testing.T) {
	err := &CorruptError{Offset: 7, Field: "literal", Expected: "5 bytes", Found: "2 bytes"}
	if got, want := err.Error(), "lzf: at offset 7: literal: expected 5 bytes, found 2 bytes"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
