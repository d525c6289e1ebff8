package lzf

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
)

func compress(src []byte, room int) []byte {
	dst := make([]byte, room)
	return dst[:Compress(dst, src)]
}

// ample is the room that Compress promises to be enough.
func ample(n int) int { return n + n/32 + 4 }

// Redis 2.8 is left out, as it passes up some matches near the end of a string.
func TestCompressAsStored(t *testing.T) {
	for _, pattern := range []string{"rdb/*-[3-9].*/*.rdb", "bench/*.rdb"} {
		for _, s := range storedBlocks(t, pattern) {
			text, _ := model(s.src)
			if got := compress(text, len(text)); !bytes.Equal(got, s.src) {
				t.Errorf("%s: %d bytes:\n got %.300x\nwant %.300x", pattern, len(text), got, s.src)
			}
		}
	}
}

// awkwardText returns noise with repeats, the last of which ends near the end.
func awkwardText(rng *rand.Rand) []byte {
	var text []byte
	alphabet := 2 << rng.IntN(8)
	noise := func(n int) {
		for range n {
			text = append(text, byte(rng.IntN(alphabet)))
		}
	}
	for range 1 + rng.IntN(3) {
		noise(1 + rng.IntN(1<<(3+rng.IntN(12))))
		back := 1 + rng.IntN(len(text))
		if len(text) > 8193 {
			back = 8191 + rng.IntN(3)
		}
		for range rng.IntN(1 << (3 + rng.IntN(7))) {
			text = append(text, text[len(text)-back])
		}
	}
	noise(rng.IntN(4))
	return text
}

// A server compresses a string of over 20 bytes into 4 fewer, or stores it raw.
func TestCompressAsServer(t *testing.T) {
	server, rng := testenv.StartRedis(t), rand.New(rand.NewPCG(10, 10))
	var texts [][]byte
	for n := 21; n < 600; n++ {
		texts = append(texts, bytes.Repeat([]byte("z"), n), awkwardText(rng), awkwardText(rng))
	}
	// These step across the point of giving up, with each size of last literal.
	for n := 16; n < 100; n++ {
		text := make([]byte, n)
		for i := range text {
			text[i] = byte(i + n)
		}
		for repeated := 8; repeated < 16; repeated++ {
			texts = append(texts, slices.Concat(text, text[1:][:repeated]), slices.Concat(text[:repeated+1], text))
		}
	}
	raw := 0
	for _, text := range texts {
		if len(text) <= 20 {
			continue
		}
		if err := server.Set(t.Context(), "k", text, 0).Err(); err != nil {
			t.Fatal(err)
		}
		payload, err := server.Client.Dump(t.Context(), "k").Bytes()
		if err != nil {
			t.Fatal(err)
		}
		want, _, ok := storedBlock(payload[1:])
		if !ok {
			raw++
		}
		if got := compress(text, len(text)-4); !bytes.Equal(got, want.src) {
			t.Errorf("%d bytes %.300x:\n got %.300x\nwant %.300x", len(text), text, got, want.src)
		}
	}
	if raw < 100 || len(texts)-raw < 100 {
		t.Errorf("the server stored %d of %d raw, which leaves one outcome untried", raw, len(texts))
	}
}

func roundTrip(t *testing.T, text []byte) {
	block := compress(text, ample(len(text)))
	if out, ok := model(block); !ok || !bytes.Equal(out, text) {
		t.Errorf("%x became %x", text, block)
	}
	for room := max(0, len(block)-2); room <= len(block)+4; room++ {
		got := compress(text, room)
		if (len(got) > 0 || room == len(block)+4) && !bytes.Equal(got, block) {
			t.Errorf("%x in %d bytes became %x, and otherwise %x", text, room, got, block)
		}
	}
}

func TestRoundTripConcurrently(t *testing.T) {
	var group sync.WaitGroup
	for seed := range uint64(4) {
		group.Go(func() {
			rng := rand.New(rand.NewPCG(11, seed))
			for n := range 150 {
				text := awkwardText(rng)
				roundTrip(t, text)
				roundTrip(t, text[:min(n, len(text))])
			}
		})
	}
	group.Wait()
}

func TestCompressAllocatesNothing(t *testing.T) {
	text := bytes.Repeat([]byte("quicklist "), 20)
	dst := make([]byte, len(text))
	if n := testing.AllocsPerRun(200, func() { Compress(dst, text) }); n > 0 {
		t.Errorf("%v allocations", n)
	}
}

func FuzzRoundTrip(f *testing.F) {
	f.Add([]byte{})
	f.Add([]byte("to be, or not to be, to be, to be, to be"))
	f.Add(make([]byte, 600))
	f.Fuzz(func(t *testing.T, text []byte) {
		roundTrip(t, text)
		out := make([]byte, len(text))
		if err := Decompress(out, compress(text, ample(len(text)))); err != nil || !bytes.Equal(out, text) {
			t.Errorf("%x came back as %x: %v", text, out, err)
		}
	})
}
