package frame

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSpliceAgreesWithASlice(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 7))
	var home Home
	blob, want := []byte("header."), []byte("header.")
	for step := range 20_000 {
		start := []int{0, len(want) - 1, rng.IntN(len(want))}[rng.IntN(3)]
		end := min(start+rng.IntN(40)*rng.IntN(2), len(want)-1)
		patch := bytes.Repeat([]byte{byte(step)}, rng.IntN(30)*rng.IntN(2))
		blob, want = home.Splice(blob, start, end, patch), slices.Replace(want, start, end, patch...)
		if !bytes.Equal(blob, want) {
			t.Fatalf("step %d, from %d to %d: got %x, want %x", step, start, end, blob, want)
		}
		switch rng.IntN(500) {
		case 0:
			blob = bytes.Clone(blob)
		case 1:
			blob, want = append(home.Emptied(blob), "header."...), []byte("header.")
		}
	}
}

func TestAnEditAtTheHeadLeavesTheRestInPlace(t *testing.T) {
	var home Home
	blob := make([]byte, 1000)
	last := &blob[len(blob)-1]
	blob = home.Splice(home.Splice(blob, 6, 106, nil), 6, 6, make([]byte, 80))
	if len(blob) != 980 || &blob[len(blob)-1] != last {
		t.Error("the bytes after the edit have moved")
	}
}
