//go:build !purego

package lzf

import "golang.org/x/sys/cpu"

var hasAVX = cpu.X86.HasAVX

func sprint(dst, src []byte, in, out int) (int, int) {
	if !hasAVX {
		return sprintGo(dst, src, in, out)
	}
	return sprintAVX(dst, src, in, out, &table)
}

func sprintBlocks(dst, src []byte, blocks []Block) {
	if !hasAVX {
		sprintBlocksGo(dst, src, blocks)
		return
	}
	var idle idleBlock
	sprintBlocksAVX(dst, src, blocks, &table, &idle)
}

// sprintAVX is sprintGo without a branch on the kind of token.
//
//go:noescape
func sprintAVX(dst, src []byte, in, out int, t *tokenTable) (inAfter, outAfter int)

// sprintBlocksAVX is sprintBlocksGo on four blocks at once.
//
//go:noescape
func sprintBlocksAVX(dst, src []byte, blocks []Block, t *tokenTable, idle *idleBlock)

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

// An idleBlock occupies a lane that has no block left, which is cheaper than
// asking at each token whether there is one. Its zeros are one-byte literals.
type idleBlock struct {
	block Block
	src   [2*idleTokens + stride]byte
	dst   [idleTokens + stride]byte
}

const idleTokens = 256
