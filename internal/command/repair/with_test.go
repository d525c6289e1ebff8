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

func repairWith(t *testing.T, input []byte, others ...[]byte) Repaired {
	t.Helper()
	var flags []string
	for _, other := range others {
		flags = append(flags, "--with", WriteFile(t, "other.rdb", other))
	}
	return Repair(t, input, flags...)
}

func wantOriginal(t *testing.T, what string, whole, input []byte, others ...[]byte) {
	t.Helper()
	if r := repairWith(t, input, others...); !r.Exact || r.Exit != 0 || !bytes.Equal(r.Output, whole) {
		t.Errorf("%s: exact is %t, exit %d, the original: %t; %.200s", what, r.Exact, r.Exit, bytes.Equal(r.Output, whole), r.Actions())
	}
}

func harmsAndCut(rng *rand.Rand, whole []byte, at int) []hole {
	return append(harms(rng, whole, at), hole{"a cut", at, len(whole), whole[:at]})
}

func TestTwoCopiesGiveTheOriginal(t *testing.T) {
	t.Parallel()
	for i, path := range Sample(Glob(t, "large-values/*.rdb"), 10) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			whole, rng := ReadFile(t, path), Seeded(uint64(i))
			for round := range max(Rounds(1), 1) {
				// Half the files have the damage close together, where it often adjoins.
				at := 9 + rng.IntN(len(whole)-19)
				second := []int{9 + rng.IntN(len(whole)-19), min(at+rng.IntN(4096), len(whole)-10)}[(i+round)%2]
				for j, a := range harmsAndCut(rng, whole, at) {
					for k, b := range append(harmsAndCut(rng, whole, second), hole{name: "nothing", file: whole}) {
						// The files share the pairings, so that each is tried on two or three.
						if a.from < b.to && b.from < a.to || (i/2+j+k+round)%4 != 0 {
							continue
						}
						what := fmt.Sprint(a.name, " from ", a.from, " to ", a.to, " and ", b.name, " from ", b.from, " to ", b.to)
						wantOriginal(t, what, whole, a.file, b.file)
						wantOriginal(t, what+", the other way", whole, b.file, a.file)
					}
				}
			}
		})
	}
}

func TestDamageThatAdjoins(t *testing.T) {
	t.Parallel()
	whole, rng := Read(t, "large-values/hash.rdb"), Seeded(1)
	block := func(from, to int) map[string][]byte {
		return map[string][]byte{
			"zeroed": Changed(whole, from, make([]byte, to-from)...), "noise": Changed(whole, from, Noise(rng, to-from)...),
			"missing": slices.Concat(whole[:from], whole[to:]), "repeated": slices.Concat(whole[:to], whole[from:]),
			"stale": Changed(whole, from, whole[from+3000:to+3000]...),
		}
	}
	earlier, later := block(40001, 44001), block(44001, 48001)
	for first, a := range earlier {
		for second, b := range later {
			wantOriginal(t, first+" and "+second, whole, a, b)
		}
	}
	wantOriginal(t, "the two halves", whole, whole[:50000], whole[50000:])
}

func TestScatteredDamageInBothCopies(t *testing.T) {
	t.Parallel()
	for i, path := range Sample(Glob(t, "large-values/*.rdb"), 10) {
		whole, rng := ReadFile(t, path), Seeded(uint64(i))
		for _, harm := range []struct {
			name   string
			places int
			do     func(p []byte)
		}{
			{"flipped bits", 20, func(p []byte) { p[rng.IntN(len(p))] ^= 1 << rng.IntN(8) }},
			{"bursts", 36, func(p []byte) { copy(p[rng.IntN(len(p)-32):], Noise(rng, 2+rng.IntN(30))) }},
			{"zeroed sectors", 60, func(p []byte) { clear(p) }},
		} {
			copies := [2][]byte{slices.Clone(whole), slices.Clone(whole)}
			for n, sector := range rng.Perm(len(whole) / 512)[:2*harm.places] {
				harm.do(copies[n%2][sector*512:][:512])
			}
			wantOriginal(t, filepath.Base(path)+": "+harm.name, whole, copies[0], copies[1])
		}
	}
}

func TestMoreFlipsThanAChecksumHasBits(t *testing.T) {
	t.Parallel()
	whole, rng := Read(t, "large-values/set.rdb"), Seeded(3)
	copies := [2][]byte{slices.Clone(whole), slices.Clone(whole)}
	for n, at := range rng.Perm(len(whole))[:80] {
		copies[n%2][at] ^= 1 << rng.IntN(8)
	}
	wantOriginal(t, "40 in each", whole, copies[0], copies[1])
}
