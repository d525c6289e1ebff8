package text

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

var powersOfTen = func() (powers [20]uint64) {
	powers[0] = 1
	for i := 1; i < len(powers); i++ {
		powers[i] = 10 * powers[i-1]
	}
	return powers
}()

func digitCount(u uint64) int {
	n := bits.Len64(u|1) * 1233 >> 12 // times log10(2)
	if u|1 >= powersOfTen[n] {
		n++
	}
	return n
}

// IntWidth returns how many bytes n takes in decimal.
func IntWidth(n int64) int {
	if n < 0 {
		return 1 + digitCount(-uint64(n))
	}
	return digitCount(uint64(n))
}

// AppendInt appends n in decimal. Lists of ids are little else, and making
// eight digits at once in one word is twice as fast as strconv.
func AppendInt(dst []byte, n int64) []byte {
	const room = 32
	u := uint64(n)
	if n < 0 {
		dst, u = append(dst, '-'), -u
	}
	if cap(dst)-len(dst) < room {
		dst = slices.Grow(dst, room)
	}
	w, width := (*[room]byte)(dst[len(dst):len(dst)+room]), digitCount(u)
	lead := (width-1)&7 + 1
	switch {
	case width > 16:
		binary.LittleEndian.PutUint64(w[:], eightDigits(u/1e16)>>(64-8*lead&127))
		binary.LittleEndian.PutUint64(w[lead:], eightDigits(u/1e8%1e8))
		binary.LittleEndian.PutUint64(w[lead+8:], eightDigits(u%1e8))
	case width > 8:
		binary.LittleEndian.PutUint64(w[:], eightDigits(u/1e8)>>(64-8*lead&127))
		binary.LittleEndian.PutUint64(w[lead:], eightDigits(u%1e8))
	default:
		binary.LittleEndian.PutUint64(w[:], eightDigits(u)>>(64-8*lead&127))
	}
	return dst[:len(dst)+width]
}

// eightDigits spells u, below 1e8, with its first digit in the low byte. It
// halves the number three times, dividing all the parts at once by multiplying.
func eightDigits(u uint64) uint64 {
	fours := u/10000 | u%10000<<32
	high := fours * 10486 >> 20 & 0x0000007F0000007F
	twos := high | (fours-high*100)<<16
	tens := twos * 103 >> 10 & 0x000F000F000F000F
	return tens | (twos-tens*10)<<8 | 0x3030303030303030
}
