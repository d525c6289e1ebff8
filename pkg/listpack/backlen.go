package listpack

import (
	"fmt"
	"math/bits"
)

// A Spelling is a way to write the back-length of an entry whose encoding and
// data are 16383, 2097151 or 268435455 bytes. Each server writes one and refuses
// the other, and the RDB version does not tell which.
type Spelling uint8

const (
	// Wide leads with a zero byte: 00 FF FF. Most servers write it.
	Wide Spelling = iota
	// Compact does not: 7F FF. Redis 8.8 and 8.10 and Valkey 9.1.0 write it.
	Compact
)

// String returns "wide" or "compact".
func (s Spelling) String() string {
	switch s {
	case Wide:
		return "wide"
	case Compact:
		return "compact"
	}
	return fmt.Sprintf("Spelling(%d)", uint8(s))
}

const (
	more           = 0x80 // in a back-length's byte: another comes before it
	maxBackLenSize = 5
	leastAmbiguous = 1<<14 - 1
)

// Spellings returns the offset of the first back-length of each spelling, or -1.
// It reads as far as the entries decode.
func Spellings(blob []byte) (wide, compact int) {
	wide, compact = -1, -1
	for at := HeaderSize; at < len(blob)-leastAmbiguous; {
		if size := quickSize(blob, at); size != 0 {
			at += size
			continue
		}
		var e Entry
		if e.read(blob, at) != nil {
			break
		}
		if size := e.HeaderSize + e.DataSize; ambiguous(size) {
			first := &wide
			if e.BackLenSize == Compact.width(size) {
				first = &compact
			}
			if *first < 0 {
				*first = at + size
			}
		}
		at += e.Size()
	}
	return wide, compact
}

func ambiguous(size int) bool { return size == leastAmbiguous || size == 1<<21-1 || size == 1<<28-1 }

// width returns the size of the back-length that holds size.
func (s Spelling) width(size int) int {
	width := (bits.Len32(uint32(size)|1) + 6) / 7
	if s != Compact && ambiguous(size) {
		width++
	}
	return width
}

// spellingAt tells which spelling starts at offset at. No bytes are right in
// both; where they are wrong in both, the first byte decides.
func spellingAt(blob []byte, at, size int) Spelling {
	for s := Wide; s <= Compact; s++ {
		if width := s.width(size); width <= len(blob)-at && readBackLen(blob[:at+width]) == int64(size) {
			return s
		}
	}
	if at < len(blob) && blob[at] == more-1 {
		return Compact
	}
	return Wide
}

// readBackLen decodes the back-length that head ends with, or returns -1. Like a
// server it goes by the top bits alone, so it may stop short of the field's
// first byte or run on past it.
func readBackLen(head []byte) int64 {
	var size int64
	for i := range min(len(head), maxBackLenSize) {
		b := head[len(head)-1-i]
		size |= int64(b&^more) << (7 * i)
		if b < more {
			return size
		}
	}
	return -1
}

func appendBackLen(dst []byte, size int64, width int) []byte {
	var flag byte
	for i := width - 1; i >= 0; i-- {
		dst = append(dst, flag|byte(size>>(7*i))&^more)
		flag = more
	}
	return dst
}
