package lzf

import (
	"iter"
	"math"
)

const (
	maxLiteral   = 32
	minReference = 3
	maxShort     = 8 // the longest reference that takes two bytes
	maxReference = 264
	maxDistance  = 8192

	firstShort = 0x20 // the lowest first byte of a two-byte reference
	firstLong  = 0xE0 // and of a three-byte one
)

// A Token is one literal or reference of a block.
type Token struct {
	Offset, Size int // where it lies in the block
	Out, Len     int // where its bytes lie in the output
	Distance     int // how far back a reference reaches; 0 for a literal
}

// Tokens yields the tokens of src in order. It stops before the first bad one,
// which [DecodedLen] describes.
func Tokens(src []byte) iter.Seq[Token] {
	return func(yield func(Token) bool) {
		for in, out := 0, 0; in < len(src); {
			size, n, distance, err := readToken(src, in, out, math.MaxInt)
			if err != nil || !yield(Token{Offset: in, Size: size, Out: out, Len: n, Distance: distance}) {
				return
			}
			in, out = in+size, out+n
		}
	}
}

// DecodedLen checks the tokens of src and returns the size of their output,
// without producing it. With a [*CorruptError] it returns the size of the
// output before the bad token.
func DecodedLen(src []byte) (int, error) {
	out := 0
	for in := 0; in < len(src); {
		size, n, _, err := readToken(src, in, out, math.MaxInt)
		if err != nil {
			return out, err
		}
		in, out = in+size, out+n
	}
	return out, nil
}

// readToken reads and checks the token at src[in], which follows out bytes of
// an output that may grow to limit. It returns fields and not a Token, which is
// too large for the compiler to keep in registers.
func readToken(src []byte, in, out, limit int) (size, n, distance int, err *CorruptError) {
	first, left := int(src[in]), len(src)-in
	if first < firstShort {
		size, n = first+2, first+1
		if size > left {
			return 0, 0, 0, cutLiteral(in, out, n, left-1)
		}
	} else {
		long := isLong(first)
		size = 2 + long
		if size > left {
			return 0, 0, 0, cutReference(in, out, size, left)
		}
		n, distance = reference(first, long, src[in+1], src[in+1+long])
		if distance > out {
			return 0, 0, 0, farReference(in, out, distance)
		}
	}
	if n > limit-out {
		return 0, 0, 0, longOutput(in, out, n, limit)
	}
	return size, n, distance, nil
}

// isLong is 1 for the first byte of a three-byte reference, and otherwise 0.
// The two sizes alternate too freely for a branch.
func isLong(first int) int {
	return (first + 0x100 - firstLong) >> 8
}

// reference decodes a reference from its first, second and last bytes.
func reference(first, long int, second, last byte) (n, distance int) {
	return first>>5 + 2 + int(second)&-long, (first&0x1F)<<8 + int(last) + 1
}
