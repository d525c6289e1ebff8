package lzf

// Decompress decodes the block src, which must fill dst exactly. The two must
// not overlap. Any error is a [*CorruptError]; the first Decoded bytes of dst
// are then good, and the rest are undefined.
func Decompress(dst, src []byte) error {
	if err := finish(dst, src, 0, 0); err != nil {
		return err
	}
	return nil
}

// finish decodes from the token at src[in] to the end, into dst[out:], checking
// every step. It is the only decoder that describes a fault.
func finish(dst, src []byte, in, out int) *CorruptError {
	for in < len(src) {
		t, err := readToken(src, in, out)
		if err != nil {
			return err
		}
		if t.Len > len(dst)-out {
			return longOutput(t, len(dst))
		}
		if t.Distance == 0 {
			copy(dst[out:out+t.Len], src[in+1:])
		} else {
			repeat(dst[out-t.Distance:out+t.Len], t.Distance)
		}
		in, out = in+t.Size, out+t.Len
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
