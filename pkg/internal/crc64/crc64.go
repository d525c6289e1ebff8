// Package crc64 computes the checksum of RDB files and DUMP payloads:
// CRC-64/Jones, reflected, starting at zero and not inverted. The sum of
// "123456789" is 0xE9C6D914C4B8D9CA.
package crc64

import "encoding/binary"

// poly is the polynomial without its x^64 term. As in a sum, the top bit stands
// for x^0 and the bottom bit for x^63.
const poly = 0x95AC9329AC4BC9B5

// A wordMap is a linear function of 64 bits, tabulated for each byte of them.
type wordMap [8][256]uint64

func tabulate(f func(uint64) uint64) *wordMap {
	m := new(wordMap)
	for lane := range m {
		for b := 1; b < 256; b++ {
			if low := b & -b; low == b {
				m[lane][b] = f(uint64(b) << (8 * lane))
			} else {
				m[lane][b] = m[lane][low] ^ m[lane][b^low]
			}
		}
	}
	return m
}

func (m *wordMap) apply(v uint64) uint64 {
	return m[0][byte(v)] ^ m[1][byte(v>>8)] ^ m[2][byte(v>>16)] ^ m[3][byte(v>>24)] ^
		m[4][byte(v>>32)] ^ m[5][byte(v>>40)] ^ m[6][byte(v>>48)] ^ m[7][v>>56]
}

// advance multiplies v by x^n, as n zero bits of input do.
func advance(v uint64, n int) uint64 {
	for range n {
		v = v>>1 ^ poly&-(v&1)
	}
	return v
}

var (
	advanceWord     = tabulate(func(v uint64) uint64 { return advance(v, 64) })
	advanceTwoWords = tabulate(func(v uint64) uint64 { return advance(v, 128) })
)

// Update returns the sum of the bytes that gave crc, followed by p.
func Update(crc uint64, p []byte) uint64 {
	return update(crc, p)
}

func updateTables(crc uint64, p []byte) uint64 {
	one, two := advanceWord, advanceTwoWords
	for ; len(p) >= 16; p = p[16:] {
		crc = one.apply(binary.LittleEndian.Uint64(p[8:])) ^ two.apply(crc^binary.LittleEndian.Uint64(p))
	}
	if len(p) >= 8 {
		crc, p = one.apply(crc^binary.LittleEndian.Uint64(p)), p[8:]
	}
	for _, b := range p {
		crc = crc>>8 ^ one[7][byte(crc)^b]
	}
	return crc
}
