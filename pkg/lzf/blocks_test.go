package lzf

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"
)

func TestBlocksWriteOnlyOutputAndSlack(t *testing.T) {
	const gap = 400 // more than any token writes
	r, rng := newRig(t), rand.New(rand.NewPCG(7, 7))
	eachDecoder(t, func(t *testing.T) {
		b := batch{dstSize: gap}
		for range 1000 {
			b.add(damage(rng, invent(rng, rng.IntN(1<<rng.IntN(10)))))
			b.dstSize += gap
		}
		r.placed(b.src, b.dstSize, func(dst, src []byte) {
			DecompressBlocks(dst, src, b.blocks)
			for _, block := range b.blocks {
				if bytes.Count(dst[block.Dst-gap:block.Dst], []byte{dirt}) != gap {
					t.Fatalf("the gap before %+v was written", block)
				}
			}
			if !bytes.Equal(src, b.src) {
				t.Fatal("src was written")
			}
		})
	})
}

func TestBlocksInAnyPlace(t *testing.T) {
	const size = 2000
	r, rng := newRig(t), rand.New(rand.NewPCG(8, 8))
	s := invent(rng, 30)
	input := bytes.Repeat(s.src, size)[:size]
	values := []int{
		math.MinInt, -stride, -1, 0, 1, len(s.src), s.size, size - s.size, size - stride - 1,
		size - stride, size - 1, size, size + 1, math.MaxInt - stride, math.MaxInt,
	}
	var blocks []Block
	var want []bool
	inside := func(start, n int) bool { return min(start, n) >= 0 && max(start, n) <= size && start+n <= size }
	for i := range len(values) * len(values) * len(values) * len(values) {
		pick := func() int { v := values[i%len(values)]; i /= len(values); return v }
		b := Block{Src: pick(), SrcLen: pick(), Dst: pick(), DstLen: pick()}
		sound := inside(b.Src, b.SrcLen) && inside(b.Dst, b.DstLen)
		if sound {
			out, ok := model(input[b.Src:][:b.SrcLen])
			sound = ok && len(out) == b.DstLen
		}
		blocks, want = append(blocks, b), append(want, sound)
	}
	eachDecoder(t, func(t *testing.T) {
		r.placed(input, size, func(dst, src []byte) {
			DecompressBlocks(dst, src, blocks)
			for i, b := range blocks {
				if b.OK != want[i] {
					t.Fatalf("%+v", b)
				}
			}
		})
		DecompressBlocks(nil, nil, blocks)
		for _, b := range blocks {
			if b.OK && b != (Block{OK: true}) {
				t.Fatalf("with no buffers: %+v", b)
			}
		}
	})
}
