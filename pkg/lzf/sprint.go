package lzf

const (
	// stride is how much the fast decoders copy at once, whatever a token's
	// length. It covers every literal and nearly every reference, so that a
	// length seldom costs a branch. Later tokens overwrite the excess.
	stride = 32

	// maxPiece bounds the input of one call into assembly, which cannot be
	// preempted.
	maxPiece = 1 << 20
)

// sprintGo decodes from the token at src[in] into dst[out:] and returns how far
// it got in each. It starts no token in the last stride of either, but may read
// and write there. It stops before a reference that reaches too far back, and
// before a long or overlapping one that would end in that last stride.
func sprintGo(dst, src []byte, in, out int) (int, int) {
	inEnd, outEnd := len(src)-stride, len(dst)-stride
	for in < inEnd && out < outEnd {
		token := (*[1 + stride]byte)(src[in:])
		first := int(token[0])
		if first < firstShort {
			copyStride(dst[out:], token[1:])
			in, out = in+first+2, out+first+1
			continue
		}
		long := isLong(first)
		n, distance := reference(first, long, token[1], token[1+long])
		switch {
		case distance > out:
			return in, out
		case n <= stride && n <= distance:
			copyStride(dst[out:], dst[out-distance:])
		case n <= outEnd-out:
			repeat(dst[out-distance:out+n], distance)
		default:
			return in, out
		}
		in, out = in+2+long, out+n
	}
	return in, out
}

// copyStride goes by halves, which the compiler turns into plain moves.
func copyStride(dst, src []byte) {
	const half = stride / 2
	to, from := (*[stride]byte)(dst), (*[stride]byte)(src)
	low, high := [half]byte(from[:]), [half]byte(from[half:])
	*(*[half]byte)(to[:]), *(*[half]byte)(to[half:]) = low, high
}

// sprintBlocksGo decodes blocks that are all [Block.padded], and sets OK.
func sprintBlocksGo(dst, src []byte, blocks []Block) {
	for i := range blocks {
		blocks[i].sprint(dst, src, sprintGo)
	}
}

// sprint decodes a padded block with sprintGo or its equal, and sets OK.
func (b *Block) sprint(dst, src []byte, decode func(dst, src []byte, in, out int) (int, int)) {
	in, out := decode(dst[b.Dst:][:b.DstLen+stride], src[b.Src:][:b.SrcLen+stride], 0, 0)
	b.OK = in == b.SrcLen && out == b.DstLen
}
