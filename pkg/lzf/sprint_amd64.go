//go:build !purego

package lzf

import "golang.org/x/sys/cpu"

var (
	hasAVX    = cpu.X86.HasAVX
	hasAVX512 = hasAVX && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VL && cpu.X86.HasAVX512VBMI
)

// maxNarrow is the size of block up to which sprintAVX512 does not pay.
const maxNarrow = 1024

func sprint(dst, src []byte, in, out int) (int, int) {
	if !hasAVX {
		return sprintGo(dst, src, in, out)
	}
	if hasAVX512 && len(src)-in > maxNarrow {
		in, out = sprintAVX512(dst, src, in, out, &shuffles)
	}
	return sprintAVX(dst, src, in, out, &table)
}

func sprintBlocks(dst, src []byte, blocks []Block) {
	if !hasAVX {
		sprintBlocksGo(dst, src, blocks)
		return
	}
	limit := maxPiece
	if hasAVX512 {
		limit = maxNarrow
	}
	var idle idleBlock
	sprintBlocksAVX(dst, src, blocks, &table, &idle, limit)
	for i := range blocks {
		if b := &blocks[i]; b.SrcLen > limit {
			b.sprint(dst, src, sprint)
		}
	}
}

// sprintAVX is sprintGo without a branch on the kind of token.
//
//go:noescape
func sprintAVX(dst, src []byte, in, out int, t *tokenTable) (inAfter, outAfter int)

// sprintAVX512 is sprintGo on 32 tokens at once, so it may stop earlier.
//
//go:noescape
func sprintAVX512(dst, src []byte, in, out int, s *shuffleTable) (inAfter, outAfter int)

// sprintBlocksAVX is sprintBlocksGo on four blocks at once. It skips those of
// more than limit bytes.
//
//go:noescape
func sprintBlocksAVX(dst, src []byte, blocks []Block, t *tokenTable, idle *idleBlock, limit int)

// repeatAVX takes its arguments in registers, and is for assembly alone.
func repeatAVX() //nolint:unused // called from assembly

// A tokenTable describes a token by its first byte, in a form that lets the
// same arithmetic decode both kinds.
type tokenTable struct {
	size     [256]int64 // of the token in the block
	distance [256]int64 // added to the last byte; the sum is negative for a literal
	length   [256]int32
	extra    [256]int32 // masks the second byte, which only a long reference adds to its length
}

var table = newTokenTable()

func newTokenTable() (t tokenTable) {
	for first := range 256 {
		long := isLong(first)
		size := 2 + long
		n, distance := reference(first, long, 0, 0)
		if first < firstShort {
			size, n, distance = first+2, first+1, -1024
		}
		t.size[first], t.distance[first] = int64(size), int64(distance)
		t.length[first], t.extra[first] = int32(n), int32(-long)
	}
	return t
}

// A shuffleTable holds the vectors of indices that sprintAVX512 needs.
type shuffleTable struct {
	identity [64]uint8
	// For runs of 4, 8 and 16 elements, the last element of the run before.
	before [3][32]int16
}

var shuffles = newShuffleTable()

func newShuffleTable() (s shuffleTable) {
	for i := range s.identity {
		s.identity[i] = uint8(i)
	}
	for step := range s.before {
		for i := range s.before[step] {
			s.before[step][i] = int16(i - i%(4<<step) - 1)
		}
	}
	return s
}

// An idleBlock occupies a lane that has no block left, which is cheaper than
// asking at each token whether there is one. Its zeros are one-byte literals.
//
//nolint:unused // the assembly uses the fields
type idleBlock struct {
	block Block
	src   [2*idleTokens + stride]byte
	dst   [idleTokens + stride]byte
}

const idleTokens = 256 //nolint:unused // as idleBlock
