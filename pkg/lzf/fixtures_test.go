package lzf

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
)

// A sample is a block and the size claimed for its output.
type sample struct {
	src  []byte
	size int
}

// model decodes by the words of the format, a byte at a time. It returns the
// output before the first bad token, and whether there was none.
func model(src []byte) (out []byte, ok bool) {
	for len(src) > 0 {
		kind, low := int(src[0]>>5), int(src[0]&31)
		src = src[1:]
		if kind == 0 {
			if len(src) <= low {
				return out, false
			}
			out, src = append(out, src[:low+1]...), src[low+1:]
			continue
		}
		if kind == 7 && len(src) > 0 {
			kind, src = kind+int(src[0]), src[1:]
		}
		if len(src) == 0 || 256*low+int(src[0]) >= len(out) {
			return out, false
		}
		for range kind + 2 {
			out = append(out, out[len(out)-1-256*low-int(src[0])])
		}
		src = src[1:]
	}
	return out, true
}

// rdbLength reads a length of up to 32 bits, or returns -1.
func rdbLength(p []byte) (n int, rest []byte) {
	switch {
	case len(p) < 5 || p[0] > 0x80:
		return -1, p
	case p[0] < 0x40:
		return int(p[0]), p[1:]
	case p[0] < 0x80:
		return int(binary.BigEndian.Uint16(p) & 0x3FFF), p[2:]
	}
	return int(binary.BigEndian.Uint32(p[1:])), p[5:]
}

// storedBlock reads the compressed RDB string at the start of p, if it is one.
func storedBlock(p []byte) (s sample, rest []byte, ok bool) {
	if p[0] != 0xC3 {
		return s, p, false
	}
	n, rest := rdbLength(p[1:])
	size, rest := rdbLength(rest)
	if n <= 0 || n > len(rest) || size <= n {
		return s, p, false
	}
	out, ok := model(rest[:n])
	return sample{rest[:n:n], size}, rest[n:], ok && len(out) == size
}

// storedBlocks finds the blocks that a server wrote in the matching fixtures.
func storedBlocks(tb testing.TB, pattern string) []sample {
	tb.Helper()
	var samples []sample
	for _, path := range testenv.Glob(tb, pattern) {
		for p := testenv.ReadFile(tb, path); len(p) > 0; {
			if s, rest, ok := storedBlock(p); ok {
				samples, p = append(samples, s), rest
			} else {
				p = p[1:]
			}
		}
	}
	if len(samples) == 0 {
		tb.Fatalf("no blocks in %s", pattern)
	}
	return samples
}

// invent returns a valid block of n tokens, many at the limits of their fields.
func invent(rng *rand.Rand, n int) sample {
	var s sample
	upTo := func(limit int) int {
		if rng.IntN(8) == 0 {
			return limit
		}
		return 1 + rng.IntN(min(limit, 1<<rng.IntN(14)))
	}
	for range n {
		if s.size == 0 || rng.IntN(3) == 0 {
			length := upTo(32)
			s.src = append(s.src, byte(length-1))
			for range length {
				s.src = append(s.src, byte(rng.Uint32()))
			}
			s.size += length
			continue
		}
		length, back := 2+upTo(262), upTo(min(s.size, 8192))-1
		s.src = append(s.src, byte(min(length-2, 7)<<5|back>>8))
		if length >= 9 {
			s.src = append(s.src, byte(length-9))
		}
		s.src = append(s.src, byte(back))
		s.size += length
	}
	return s
}

// damage returns a copy of s that is changed, cut or claims another size.
func damage(rng *rand.Rand, s sample) sample {
	s.src = bytes.Clone(s.src)
	switch kind := rng.IntN(5); {
	case kind == 0 || len(s.src) == 0:
		s.size = max(0, s.size+rng.IntN(81)-40)
	case kind == 1:
		s.size = rng.IntN(s.size + 1)
	case kind == 2:
		s.src = s.src[:rng.IntN(len(s.src))]
	default:
		s.src[rng.IntN(len(s.src))] = byte(rng.Uint32())
	}
	if rng.IntN(4) == 0 {
		// Let the size agree, so that only a bad token can fail it.
		out, _ := model(s.src)
		s.size = len(out)
	}
	return s
}

// A batch is the arguments of DecompressBlocks.
type batch struct {
	src     []byte
	dstSize int
	blocks  []Block
}

func (b *batch) add(s sample) {
	b.blocks = append(b.blocks, Block{Src: len(b.src), SrcLen: len(s.src), Dst: b.dstSize, DstLen: s.size})
	b.src = append(b.src, s.src...)
	b.dstSize += s.size + Slack
}
