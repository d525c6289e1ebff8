//go:build !purego

package lzf

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

// eachDecoder runs test with the assembly that this processor has, and without.
func eachDecoder(t *testing.T, test func(*testing.T)) {
	defer func(had bool) { hasAVX = had }(hasAVX)
	if hasAVX {
		t.Run("avx", test)
	}
	hasAVX = false
	t.Run("go", test)
}

func TestSprintStopsWithItsTwin(t *testing.T) {
	if !hasAVX {
		t.Skip("this processor has no AVX")
	}
	r, rng := newRig(t), rand.New(rand.NewPCG(9, 9))
	for range 3000 {
		s := damage(rng, invent(rng, rng.IntN(60)))
		want := make([]byte, s.size)
		wantIn, wantOut := sprintGo(want, s.src, 0, 0)
		r.placed(s.src, s.size, func(dst, src []byte) {
			in, out := sprintAVX(dst, src, 0, 0, &table)
			if in != wantIn || out != wantOut || !bytes.Equal(dst[:out], want[:out]) {
				t.Fatalf("stopped at %d and %d, want %d and %d: %x", in, out, wantIn, wantOut, src)
			}
		})
	}
}
