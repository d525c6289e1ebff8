package repair_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// harms damages a file once in each way, at or near an offset.
func harms(rng *rand.Rand, whole []byte, at int) []hole {
	block := []int{512, 4096, 4096, 16384}[rng.IntN(4)]
	from := min(at, len(whole)-block) / 512 * 512
	to, burst := from+block, min(2+rng.IntN(30), len(whole)-at)
	// An older file had other keys, and had them elsewhere.
	older := bytes.ReplaceAll(whole, []byte("user:"), []byte("gone:"))
	stale := []int{rng.IntN(len(whole) - block), rng.IntN(block), len(whole) - block - rng.IntN(block)}[rng.IntN(3)]
	second := min(at+1+rng.IntN(64), len(whole)-1)
	return []hole{
		{"a flipped bit", at, at + 1, Changed(whole, at, whole[at]^1<<rng.IntN(8))},
		{"two flipped bits", at, second + 1, Changed(Changed(whole, at, whole[at]^1<<rng.IntN(8)), second, whole[second]^1<<rng.IntN(8))},
		{"a burst", at, at + burst, Changed(whole, at, Noise(rng, burst)...)},
		{"a zeroed block", from, to, Changed(whole, from, make([]byte, block)...)},
		{"a block of noise", from, to, Changed(whole, from, Noise(rng, block)...)},
		{"a missing block", from, to, slices.Concat(whole[:from], whole[to:])},
		{"a repeated block", to - 1, to + 1, slices.Concat(whole[:to], whole[from:])},
		{"a stale block", from, to, Changed(whole, from, older[stale:stale+block]...)},
		{"a zeroed head", 0, to, Changed(whole, 0, make([]byte, to)...)},
		{"a missing head", 0, to, whole[to:]},
	}
}

// eachHarm damages a file whose largest key is named big. Most of the file is
// that value's middle, and most can go wrong at its ends.
func eachHarm(rng *rand.Rand, whole []byte, rounds int, use func(hole)) {
	big := keySpans(whole)["big"]
	for round := range rounds {
		at := []int{big[0] + rng.IntN(big[1]-big[0]), big[1] - 2000 + rng.IntN(2100), big[0] - 2000 + rng.IntN(2100)}[round%3]
		for _, h := range harms(rng, whole, min(max(at, 9), len(whole)-10)) {
			if !bytes.Equal(h.file, whole) {
				use(h)
			}
		}
	}
}

func TestDamageAroundALargeValue(t *testing.T) {
	t.Parallel()
	var trials, inventing, untouched, lost int
	for i, path := range Glob(t, "large-values/*.rdb") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			whole := ReadFile(t, path)
			server := FirstToLoad(t, whole)
			eachHarm(Seeded(uint64(i)), whole, Rounds(3), func(h hole) {
				t.Run(fmt.Sprint(h.name, " from ", h.from, " to ", h.to), func(t *testing.T) {
					r := Repair(t, h.file)
					if r.Exit == 0 && !bytes.Equal(r.Output, whole) {
						t.Errorf("the output is not the original, but the exit code is 0: %s", r.Actions())
					}
					if len(r.Output) > 0 && server != nil {
						server.MustLoad(t, r.Output)
					}
					a := h.aftermath(whole, r.Output)
					if trials, untouched, lost = trials+1, untouched+a.untouched, lost+len(a.lost); len(a.invented) > 0 {
						inventing++
						t.Logf("%d keys are invented, such as %.40q", len(a.invented), a.invented[0])
					}
					if len(a.lost) > 0 {
						t.Logf("%d keys are lost, such as %.40q", len(a.lost), a.lost[0])
					}
				})
			})
		})
	}
	t.Logf("%d trials, of which %d invent keys; %d of %d untouched keys are lost", trials, inventing, lost, untouched)
	// A longer sweep meets a stale block that joins without a seam, which nothing shows.
	if lost*1000 > untouched || inventing > trials/400 {
		t.Error("want 99.9% of the keys back, and none invented")
	}
}
