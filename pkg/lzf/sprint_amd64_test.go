//go:build !purego

package lzf

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

// eachDecoder runs test on this processor, and as if on ones with fewer features.
func eachDecoder(t *testing.T, test func(*testing.T)) {
	defer func(avx, avx512 bool) { hasAVX, hasAVX512 = avx, avx512 }(hasAVX, hasAVX512)
	if hasAVX512 {
		t.Run("avx512", test)
	}
	hasAVX512 = false
	if hasAVX {
		t.Run("avx", test)
	}
	hasAVX = false
	t.Run("go", test)
}

// compareSprints calls f on damaged blocks, with what sprintGo makes of each.
func compareSprints(t *testing.T, f func(dst, src, want []byte, wantIn int)) {
	r, rng := newRig(t), rand.New(rand.NewPCG(9, 9))
	for range 3000 {
		s := damage(rng, invent(rng, rng.IntN(1<<rng.IntN(12))))
		want := make([]byte, s.size)
		in, out := sprintGo(want, s.src, 0, 0)
		r.placed(s.src, s.size, func(dst, src []byte) { f(dst, src, want[:out], in) })
	}
}

func TestAVXStopsWithItsTwin(t *testing.T) {
	if !hasAVX {
		t.Skip("this processor has no AVX")
	}
	compareSprints(t, func(dst, src, want []byte, wantIn int) {
		if in, out := sprintAVX(dst, src, 0, 0, &table); in != wantIn || !bytes.Equal(dst[:out], want) {
			t.Fatalf("stopped at %d and %d, want %d and %d: %x", in, out, wantIn, len(want), src)
		}
	})
}

// Stopping too early would cost only speed, and no other test would notice.
func TestAVX512StopsJustBeforeItsTwin(t *testing.T) {
	if !hasAVX512 {
		t.Skip("this processor has no AVX-512")
	}
	const most = 32 + 64/2 // a group, and a window that is not whole
	compareSprints(t, func(dst, src, want []byte, wantIn int) {
		in, out := sprintAVX512(dst, src, 0, 0, &shuffles)
		left := 0
		for token := range Tokens(src[:wantIn]) {
			if token.Offset >= in {
				left++
			}
		}
		if in > wantIn || left > most || !bytes.HasPrefix(want, dst[:out]) {
			t.Fatalf("stopped at %d and %d, %d tokens before %d and %d: %x", in, out, left, wantIn, len(want), src)
		}
	})
}

func BenchmarkDecompressBlocksWithoutAVX512(b *testing.B) {
	defer func(had bool) { hasAVX512 = had }(hasAVX512)
	hasAVX512 = false
	BenchmarkDecompressBlocks(b)
}
