package lzf

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/zltool/zltool/pkg/internal/guard"
)

// A rig holds guarded memory for trying every decoder on the same input.
type rig struct{ src, dst guard.Region }

const rigSize = 8 << 20

func newRig(tb testing.TB) rig {
	return rig{guard.New(tb, rigSize), guard.New(tb, rigSize)}
}

// placed calls f with copies of src and a dirty dst of that size, first against
// the lower guard pages and then against the upper ones.
func (r rig) placed(src []byte, size int, f func(dst, src []byte)) {
	for _, place := range []func(guard.Region, int) []byte{guard.Region.Head, guard.Region.Tail} {
		to, from := place(r.dst, size), place(r.src, len(src))
		copy(from, src)
		if size > 0 {
			to[0] = dirt
			repeat(to, 1)
		}
		f(to, from)
	}
}

const dirt = 0xA5

// compare holds every decoder to the model.
func (r rig) compare(t *testing.T, samples ...sample) {
	t.Helper()
	var b batch
	outputs := make([][]byte, len(samples))
	sound := make([]bool, len(samples))
	for i, s := range samples {
		out, ok := model(s.src)
		outputs[i], sound[i] = out, ok && len(out) == s.size
		compareTokens(t, s.src, out, ok)
		r.placed(s.src, s.size, func(dst, src []byte) { compareDecompress(t, dst, src, out, sound[i]) })
		b.add(s)
	}
	for _, padding := range []int{0, stride - 1, stride, Slack} {
		r.placed(append(b.src, make([]byte, padding)...), max(0, b.dstSize-Slack+padding), func(dst, src []byte) {
			for i := range b.blocks {
				b.blocks[i].OK = !sound[i]
			}
			DecompressBlocks(dst, src, b.blocks)
			for i, block := range b.blocks {
				if block.OK != sound[i] || block.OK && !bytes.Equal(dst[block.Dst:][:block.DstLen], outputs[i]) {
					t.Fatalf("block %d of %d, sound %v: %+v: %.200x", i, len(b.blocks), sound[i], block, samples[i].src)
				}
			}
		})
	}
}

func compareDecompress(t *testing.T, dst, src, want []byte, sound bool) {
	t.Helper()
	err := Decompress(dst, src)
	good := len(dst)
	var fault *CorruptError
	if errors.As(err, &fault) {
		good = fault.Decoded
		if before, ok := model(src[:fault.Offset]); !ok || len(before) != good {
			t.Fatalf("%+v, but %d bytes come before that offset: %.200x", fault, len(before), src)
		}
	}
	if (err == nil) != sound || !bytes.Equal(dst[:good], want[:good]) {
		t.Fatalf("into %d bytes, sound %v: error %v, or wrong output: %.200x", len(dst), sound, err, src)
	}
	if slow := finish(dst, src, 0, 0); fault != nil && *fault != *slow {
		t.Fatalf("the fast decoder found %+v, the slow one %+v", fault, slow)
	}
}

func compareTokens(t *testing.T, src, want []byte, ok bool) {
	t.Helper()
	if n, err := DecodedLen(src); n != len(want) || (err == nil) != ok {
		t.Fatalf("DecodedLen = %d, %v; want %d, sound %v: %.200x", n, err, len(want), ok, src)
	}
	in, out := 0, 0
	for token := range Tokens(src) {
		from := src[token.Offset+1:]
		if token.Distance > 0 {
			from = want[token.Out-token.Distance:]
		}
		if token.Offset != in || token.Out != out || !bytes.Equal(want[out:][:token.Len], from[:token.Len]) {
			t.Fatalf("%+v after %d bytes in and %d out: %.200x", token, in, out, src)
		}
		in, out = in+token.Size, out+token.Len
	}
	if out != len(want) || (in == len(src)) != ok {
		t.Fatalf("tokens end after %d bytes in and %d out: %.200x", in, out, src)
	}
}

func TestStoredBlocks(t *testing.T) {
	r, rng := newRig(t), rand.New(rand.NewPCG(1, 1))
	samples := slices.Concat(storedBlocks(t, "rdb/redis-7.4/*.rdb"), storedBlocks(t, "bench/all-types.rdb"))
	eachDecoder(t, func(t *testing.T) {
		for group := range slices.Chunk(samples, 23) {
			r.compare(t, group...)
			group = slices.Clone(group)
			for i := range group {
				group[i] = damage(rng, group[i])
			}
			r.compare(t, group...)
		}
	})
}

func TestInventedBlocks(t *testing.T) {
	r, rng := newRig(t), rand.New(rand.NewPCG(2, 2))
	eachDecoder(t, func(t *testing.T) {
		for range 400 {
			group := make([]sample, rng.IntN(12))
			for i := range group {
				group[i] = invent(rng, rng.IntN(1<<rng.IntN(11)))
				if rng.IntN(2) == 0 {
					group[i] = damage(rng, group[i])
				}
			}
			r.compare(t, group...)
		}
	})
}

func TestRandomBytes(t *testing.T) {
	r, rng := newRig(t), rand.New(rand.NewPCG(3, 3))
	eachDecoder(t, func(t *testing.T) {
		for range 200 {
			// Behind enough output, any distance is within reach.
			s := invent(rng, rng.IntN(2)*400)
			for range rng.IntN(600) {
				s.src = append(s.src, byte(rng.Uint32()))
			}
			out, _ := model(s.src)
			r.compare(t, sample{s.src, len(out)}, sample{s.src, rng.IntN(len(out) + 99)})
		}
	})
}

func TestEveryOverlap(t *testing.T) {
	r := newRig(t)
	literal := append([]byte{31}, "0123456789abcdefghijklmnopqrstuv"...)
	head := slices.Concat(literal, bytes.ToUpper(literal))
	eachDecoder(t, func(t *testing.T) {
		for back := range 66 { // the last two reach too far
			var group []sample
			for n := 3; n <= 264; n++ {
				token := []byte{byte(n-2) << 5, byte(back)}
				if n >= 9 {
					token = []byte{0xE0, byte(n - 9), byte(back)}
				}
				group = append(group, sample{slices.Concat(head, token), 64 + n}, sample{slices.Concat(head, token, head), 128 + n})
			}
			r.compare(t, group...)
		}
	})
}

// One token over and over is the most, or the fewest, that a stretch of input
// or output can hold.
func TestUniformBlocks(t *testing.T) {
	r := newRig(t)
	eachDecoder(t, func(t *testing.T) {
		for _, token := range []string{"\x00a", "\x20\x00", "\xE0\xFF\x00", "\xE0\x00\x00", "\x1F0123456789abcdefghijklmnopqrstuv"} {
			for head := range 4 {
				src := slices.Concat([]byte{byte(head)}, []byte("wxyz")[:head+1], bytes.Repeat([]byte(token), 2500))
				out, _ := model(src)
				r.compare(t, sample{src, len(out)}, sample{src, len(out) - 1})
			}
		}
	})
}

func TestFirstByteIsTheFurthestInReach(t *testing.T) {
	r := newRig(t)
	filler := bytes.Repeat([]byte("\x00a"), 9000)
	eachDecoder(t, func(t *testing.T) {
		for _, start := range []int{1, 4000, 8160} {
			for n := start; n < start+33; n++ {
				var group []sample
				for back := n - 1; back <= min(n, 8191); back++ {
					src := slices.Concat(filler[:2*n], []byte{0x20 | byte(back>>8), byte(back)}, filler[:2000])
					group = append(group, sample{src, n + 3 + 1000})
				}
				r.compare(t, group...)
			}
		}
	})
}

func TestLargeBlock(t *testing.T) {
	r, rng := newRig(t), rand.New(rand.NewPCG(4, 4))
	large := invent(rng, 30_000)
	for len(large.src) <= maxPiece {
		large.src = append(append(large.src, 31), large.src[len(large.src)/2:][:32]...)
		large.size += 32
	}
	eachDecoder(t, func(t *testing.T) {
		r.compare(t, invent(rng, 9), large, invent(rng, 9), damage(rng, large))
	})
}

func TestDecodingAllocatesNothing(t *testing.T) {
	s := invent(rand.New(rand.NewPCG(5, 5)), 500)
	var b batch
	b.add(s)
	b.add(s)
	dst := make([]byte, b.dstSize)
	if n := testing.AllocsPerRun(20, func() {
		DecompressBlocks(dst, b.src, b.blocks)
		_ = Decompress(dst[:s.size], s.src)
		_, _ = DecodedLen(s.src)
	}); n > 0 {
		t.Errorf("%v allocations", n)
	}
}

func FuzzDecode(f *testing.F) {
	rng := rand.New(rand.NewPCG(6, 6))
	for n := range 10 {
		s := invent(rng, 1<<n)
		f.Add(s.src, uint16(s.size))
	}
	r := newRig(f)
	f.Fuzz(func(t *testing.T, src []byte, size uint16) {
		src = src[:min(len(src), 1<<14)]
		out, _ := model(src)
		eachDecoder(t, func(t *testing.T) {
			r.compare(t, sample{src, int(size)}, sample{src, len(out)})
		})
	})
}
