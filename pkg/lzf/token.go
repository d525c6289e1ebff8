package lzf

import "iter"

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
			t, err := readToken(src, in, out)
			if err != nil || !yield(t) {
				return
			}
			in, out = in+t.Size, out+t.Len
		}
	}
}

// DecodedLen checks the tokens of src and returns the size of their output,
// without producing it. With a [*CorruptError] it returns the size of the
// output before the bad token.
func DecodedLen(src []byte) (int, error) {
	out := 0
	for in := 0; in < len(src); {
		t, err := readToken(src, in, out)
		if err != nil {
			return out, err
		}
		in, out = in+t.Size, out+t.Len
	}
	return out, nil
}

// readToken reads and checks the token at src[in], which follows out bytes of
// output.
func readToken(src []byte, in, out int) (Token, *CorruptError) {
	first, left := int(src[in]), len(src)-in
	t := Token{Offset: in, Out: out}
	if first < firstShort {
		t.Len, t.Size = first+1, first+2
		if t.Size > left {
			return t, cutLiteral(t, left-1)
		}
	} else {
		t.Len, t.Size = first>>5+2, 2
		if first >= firstLong {
			t.Size++
		}
		if t.Size > left {
			return t, cutReference(t, left)
		}
		if first >= firstLong {
			t.Len += int(src[in+1])
		}
		t.Distance = (first&0x1F)<<8 + int(src[in+t.Size-1]) + 1
		if t.Distance > out {
			return t, farReference(t)
		}
	}
	if out+t.Len < 0 { // 25 MB of tokens can overflow a 32-bit int
		return t, longOutput(t, out)
	}
	return t, nil
}
