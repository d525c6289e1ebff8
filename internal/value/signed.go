package value

import "encoding/binary"

// Signed reads a little-endian integer of up to 8 bytes.
func Signed(p []byte) int64 {
	var padded [8]byte
	copy(padded[8-len(p):], p)
	return int64(binary.LittleEndian.Uint64(padded[:])) >> (64 - 8*len(p))
}
