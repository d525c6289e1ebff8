package crc64

import (
	"math/bits"
	"sync"
)

// rewind undoes advance. The polynomial has an x^0 term, so the top bit tells
// whether a step added it.
func rewind(v uint64, n int) uint64 {
	for range n {
		added := v >> 63
		v = (v^poly&-added)<<1 | added
	}
	return v
}

var rewindWord = sync.OnceValue(func() *wordMap {
	return tabulate(func(v uint64) uint64 { return rewind(v, 64) })
})

// Locate finds the one changed byte that explains a mismatch, in n covered
// bytes followed by their 8-byte little-endian sum. XOR with xor restores the
// byte at offset; from n on, that is a byte of the stored sum itself. If the
// sums agree, or no single byte explains them, ok is false.
//
// The sum is linear, so a change to one byte makes the same difference whatever
// the data: that byte, advanced over all that follows. Locate rewinds the
// difference until it is one byte again. The stored sum is the same case with
// nothing to rewind, and cannot be mistaken for the data just before it, since
// no two changes within 64 bits cancel.
//
// Wider damage passes for one byte with a chance of about n in 2^56.
func Locate(stored, computed uint64, n int64) (offset int64, xor byte, ok bool) {
	diff := stored ^ computed
	if diff == 0 || n < 0 {
		return 0, 0, false
	}
	m := rewindWord()
	for at := n; at > -8; at -= 8 { // diff lines up with the 8 bytes from at
		shift := bits.TrailingZeros64(diff) & 56
		if diff>>shift < 256 {
			if at += int64(shift / 8); at < 0 {
				break
			}
			return at, byte(diff >> shift), true
		}
		diff = m.apply(diff)
	}
	return 0, 0, false
}
