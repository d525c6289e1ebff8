package lzf

import (
	"math/rand/v2"
	"testing"
)

// eachWorkload times pass over batches of 256 KiB. Their blocks are drawn at
// random, so that the branch predictor cannot learn a repeating sample.
func eachWorkload(b *testing.B, pass func(dst []byte, in *batch)) {
	for _, name := range []string{"queues-listpack", "ids-ziplist", "small-lists"} {
		b.Run(name, func(b *testing.B) {
			samples, rng := storedBlocks(b, "bench/"+name+".rdb"), rand.New(rand.NewPCG(1, 1))
			batches := make([]batch, 16)
			size, tokens, dstSize := 0, 0, 0
			for i := range batches {
				in := &batches[i]
				for len(in.src) < 256<<10 {
					s := samples[rng.IntN(len(samples))]
					in.add(s)
					for range Tokens(s.src) {
						tokens++
					}
				}
				size, dstSize = size+len(in.src), max(dstSize, in.dstSize)
				in.src = append(in.src, make([]byte, Slack)...)
			}
			dst := make([]byte, dstSize)
			b.SetBytes(int64(size))
			for b.Loop() {
				for i := range batches {
					pass(dst, &batches[i])
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(tokens), "ns/token")
		})
	}
}

func BenchmarkDecompressBlocks(b *testing.B) {
	eachWorkload(b, func(dst []byte, in *batch) { DecompressBlocks(dst, in.src, in.blocks) })
}

func BenchmarkDecompress(b *testing.B) {
	eachWorkload(b, func(dst []byte, in *batch) {
		for _, block := range in.blocks {
			_ = Decompress(dst[:block.DstLen], in.src[block.Src:][:block.SrcLen])
		}
	})
}

func BenchmarkDecodedLen(b *testing.B) {
	eachWorkload(b, func(_ []byte, in *batch) {
		for _, block := range in.blocks {
			_, _ = DecodedLen(in.src[block.Src:][:block.SrcLen])
		}
	})
}

func BenchmarkCompress(b *testing.B) {
	for _, name := range []string{"queues-listpack", "ids-ziplist", "small-lists"} {
		b.Run(name, func(b *testing.B) {
			var texts [][]byte
			size := 0
			for _, s := range storedBlocks(b, "bench/"+name+".rdb") {
				text, _ := model(s.src)
				texts, size = append(texts, text), size+len(text)
			}
			dst := make([]byte, size)
			b.SetBytes(int64(size))
			for b.Loop() {
				for _, text := range texts {
					Compress(dst, text)
				}
			}
		})
	}
}
