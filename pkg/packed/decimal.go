package packed

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// fourDigits has the digits of each number below 10000, the first in the low byte.
var fourDigits = func() (table [10000]uint32) {
	for n := range uint32(len(table)) {
		table[n] = n/1000 | n/100%10<<8 | n/10%10<<16 | n%10<<24
	}
	return table
}()

const asciiZeros = 0x3030303030303030

func eightDigits(u uint64) uint64 {
	high := uint32(u) / 10000
	return uint64(fourDigits[high]) | uint64(fourDigits[uint32(u)-high*10000])<<32
}

// AppendInt appends n in decimal, several times faster than strconv, as lists
// of ids are little else. It stores whole words, so it may overwrite up to
// seven bytes of dst's capacity past the digits.
func AppendInt(dst []byte, n int64) []byte {
	const room = 32
	if cap(dst)-len(dst) < room {
		dst = slices.Grow(dst, room)
	}
	w := (*[room]byte)(dst[len(dst) : len(dst)+room])
	w[0] = '-'
	sign := uint64(n >> 63)
	at, u := sign&1, (uint64(n)^sign)-sign
	switch {
	case u < 1e8:
		at = putLeading(w, at, eightDigits(u))
	case u < 1e12:
		at = putLeading(w, at, uint64(fourDigits[u/1e8])<<32)
		at = putEight(w, at, u%1e8)
	case u < 1e16:
		at = putLeading(w, at, eightDigits(u/1e8))
		at = putEight(w, at, u%1e8)
	default:
		at = putLeading(w, at, uint64(fourDigits[u/1e16])<<32)
		at = putEight(w, putEight(w, at, u/1e8%1e8), u%1e8)
	}
	return dst[:len(dst)+int(at)]
}

// putLeading leaves out leading zeros, but for the last digit.
func putLeading(w *[32]byte, at, digits uint64) uint64 {
	zeros := uint64(bits.TrailingZeros64(digits|1<<56)) & 56
	binary.LittleEndian.PutUint64(w[at&1:], (digits|asciiZeros)>>zeros)
	return at + 8 - zeros/8
}

func putEight(w *[32]byte, at, u uint64) uint64 {
	binary.LittleEndian.PutUint64(w[at&15:], eightDigits(u)|asciiZeros)
	return at + 8
}
