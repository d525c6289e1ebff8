package frame

import (
	"encoding/binary"
	"math/bits"
)

// Int reads a signed little-endian integer of 1 to 8 bytes.
func Int(data []byte) int64 {
	var word [8]byte
	copy(word[:], data)
	return LeadingInt(word[:], len(data))
}

// LeadingInt reads the integer in the first width bytes of data with one load,
// so data must have at least 8.
func LeadingInt(data []byte, width int) int64 {
	shift := uint(64-8*width) & 63
	return int64(binary.LittleEndian.Uint64(data)<<shift) >> shift
}

// AppendInt appends the low width bytes of n.
func AppendInt(dst []byte, n int64, width int) []byte {
	for range width {
		dst = append(dst, byte(n))
		n >>= 8
	}
	return dst
}

// IntBits returns how many bits n needs in two's complement.
func IntBits(n int64) int { return bits.Len64(uint64(n^n>>63)) + 1 }
