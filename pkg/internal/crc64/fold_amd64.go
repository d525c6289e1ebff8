//go:build !purego

package crc64

import "golang.org/x/sys/cpu"

// Folding shortens a message without changing its sum: the bytes at the front
// are multiplied by a power of x, modulo the polynomial, and added to those
// further on. Tables then sum the few bytes that remain.
const (
	narrow = 64  // bytes in four SSE registers
	wide   = 256 // bytes in four AVX-512 registers

	// Assembly cannot be preempted, so a long input goes in pieces.
	maxPiece = 1 << 20
)

var (
	hasNarrow = cpu.X86.HasPCLMULQDQ
	hasWide   = hasNarrow && cpu.X86.HasAVX512F && cpu.X86.HasAVX512VPCLMULQDQ

	narrowFactors = factors(narrow)
	wideFactors   = factors(wide)
)

// factors returns the powers of x that carry each half of 16 bytes n bytes
// forward. Each is one short, as a product of reflected values gains an x.
func factors(n int) [2]uint64 {
	const one = 1 << 63
	return [2]uint64{advance(one, 8*n+63), advance(one, 8*n-1)}
}

// foldNarrow sets rest to bytes whose sum from zero is that of p from crc.
// len(p) must be a positive multiple of len(rest).
//
//go:noescape
func foldNarrow(rest *[narrow]byte, crc uint64, p []byte, k *[2]uint64)

// foldWide is foldNarrow for AVX-512.
//
//go:noescape
func foldWide(rest *[wide]byte, crc uint64, p []byte, k *[2]uint64)

func update(crc uint64, p []byte) uint64 {
	for hasNarrow && len(p) >= 2*narrow {
		n := min(len(p), maxPiece)
		if hasWide && n >= 4*wide {
			n -= n % wide
			crc = updateWide(crc, p[:n])
		} else {
			n -= n % narrow
			crc = updateNarrow(crc, p[:n])
		}
		p = p[n:]
	}
	return updateTables(crc, p)
}

func updateNarrow(crc uint64, p []byte) uint64 {
	var rest [narrow]byte
	foldNarrow(&rest, crc, p, &narrowFactors)
	return updateTables(0, rest[:])
}

func updateWide(crc uint64, p []byte) uint64 {
	var rest [wide]byte
	foldWide(&rest, crc, p, &wideFactors)
	return updateNarrow(0, rest[:])
}
