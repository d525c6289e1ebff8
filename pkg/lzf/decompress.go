package lzf

// Decompress decodes the block src, which must fill dst exactly. The two must
// not overlap. Any error is a [*CorruptError]; the first Decoded bytes of dst
// are then good, and the rest are undefined.
func Decompress(dst, src []byte) error {
	in, out := 0, 0
	for {
		piece := src[:in+min(len(src)-in, maxPiece)]
		before := in
		in, out = sprint(dst, piece, in, out)
		if in == before || len(piece) == len(src) {
			break
		}
	}
	if err := finish(dst, src, in, out); err != nil {
		return err
	}
	return nil
}

// finish decodes from the token at src[in] to the end, into dst[out:], moving
// no more bytes than it must. It is the only decoder that describes a fault.
func finish(dst, src []byte, in, out int) *CorruptError {
	for in < len(src) {
		size, n, distance, err := readToken(src, in, out, len(dst))
		if err != nil {
			return err
		}
		if distance == 0 {
			copy(dst[out:out+n], src[in+1:])
		} else {
			repeat(dst[out-distance:out+n], distance)
		}
		in, out = in+size, out+n
	}
	if out < len(dst) {
		return shortOutput(in, out, len(dst))
	}
	return nil
}

// repeat fills p with copies of its first n bytes.
func repeat(p []byte, n int) {
	for n < len(p) {
		n += copy(p[n:], p[:n])
	}
}
