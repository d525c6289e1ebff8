package lzf

import (
	"encoding/binary"
	"math/bits"
	"sync"
)

// A matcher remembers where each hash of three bytes was last seen. It counts
// positions across all the inputs it has served, so those of earlier inputs
// fall out of reach and the table never needs clearing.
type matcher struct {
	seen   [1 << 16]int64
	origin int64 // the position of the current input's first byte
}

var matchers = sync.Pool{New: func() any { return new(matcher) }}

// Compress encodes src into dst and returns the size of the block, or 0 if src
// is empty or the block does not fit. The two must not overlap.
//
// The block is the one that Redis writes from 3.2 on, and Compress gives up
// where Redis does, which can be a few bytes before dst is full. A dst of
// len(src)+len(src)/32+4 bytes is always enough.
func Compress(dst, src []byte) int {
	if len(src) == 0 {
		return 0
	}
	m := matchers.Get().(*matcher)
	n := m.compress(dst, src)
	m.origin += int64(len(src))
	matchers.Put(m)
	return n
}

func (m *matcher) compress(dst, src []byte) int {
	origin := m.origin
	last := len(src) - minReference // the last place where a match can start
	in, out := 0, 0
	pending := 0 // src[pending:in] is yet to be written as literals
	for in <= last {
		next := triple(src, in)
		slot := &m.seen[hash(next)]
		from := *slot - origin
		*slot = origin + int64(in)
		// Redis never matches against the first byte.
		if from < int64(max(1, in-maxDistance)) || triple(src, int(from)) != next {
			in++
			continue
		}
		if !fits(len(dst)-out, in-pending) {
			return 0
		}
		if pending < in {
			out += putLiterals(dst[out:], src[pending:in])
		}
		n := matchLen(src[from:], src[in:in+matchLimit(len(src)-in)])
		out += putReference(dst[out:], n, in-int(from))
		in += n
		pending = in
		if in <= last {
			// Of the positions inside a match, Redis remembers the last two.
			m.seen[hash(triple(src, in-2))] = origin + int64(in-2)
			m.seen[hash(triple(src, in-1))] = origin + int64(in-1)
		}
	}
	if !fits(len(dst)-out, in-pending) {
		return 0
	}
	return out + putLiterals(dst[out:], src[pending:])
}

// fits reports whether n literals leave the margin that Redis asks for before
// it writes the last bytes of its input. The output only grows, so failing this
// at any point means failing it at the end.
func fits(room, n int) bool {
	return n+n/maxLiteral+4 <= room
}

func triple(src []byte, i int) uint32 {
	p := src[i : i+3]
	return uint32(p[0])<<16 | uint32(p[1])<<8 | uint32(p[2])
}

func hash(triple uint32) uint16 {
	return uint16(triple>>8 - 5*triple)
}

// matchLimit returns the longest match that Redis takes with left bytes of
// input to go. It spares the last two, except that it looks at 19 bytes
// whenever there are as many, and a match is never under 3.
func matchLimit(left int) int {
	const unchecked = 19
	if left >= unchecked {
		return min(max(left-2, unchecked), maxReference)
	}
	return max(left-2, minReference)
}

// matchLen returns how many leading bytes of next equal those of earlier, which
// is longer.
func matchLen(earlier, next []byte) int {
	n := minReference
	for ; n+8 <= len(next); n += 8 {
		if diff := binary.LittleEndian.Uint64(earlier[n:]) ^ binary.LittleEndian.Uint64(next[n:]); diff != 0 {
			return n + bits.TrailingZeros64(diff)/8
		}
	}
	for n < len(next) && earlier[n] == next[n] {
		n++
	}
	return n
}

func putLiterals(dst, text []byte) int {
	out := 0
	for len(text) > 0 {
		n := min(len(text), maxLiteral)
		dst[out] = byte(n - 1)
		out += 1 + copy(dst[out+1:], text[:n])
		text = text[n:]
	}
	return out
}

func putReference(dst []byte, n, distance int) int {
	high, low := byte((distance-1)>>8), byte(distance-1)
	if n <= maxShort {
		dst[0], dst[1] = byte(n-2)<<5|high, low
		return 2
	}
	dst[0], dst[1], dst[2] = firstLong|high, byte(n-maxShort-1), low
	return 3
}
