package align

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
)

func sequenceOf(elements []int) *Sequence {
	var words []byte
	for _, e := range elements {
		words = binary.LittleEndian.AppendUint64(words, rand.NewPCG(uint64(e), 1).Uint64())
	}
	return NewSequence(io.NewSectionReader(bytes.NewReader(words), 0, int64(len(words))))
}

// hunksOf fails unless the hunks turn before into after.
func hunksOf(t *testing.T, before, after []int) []Hunk {
	t.Helper()
	hunks := slices.Collect(Hunks(sequenceOf(before), sequenceOf(after)))
	var built []int
	var at int64
	for i, h := range hunks {
		if built = append(built, before[at:h.Old.From]...); h.size() == 0 || int64(len(built)) != h.New.From || i > 0 && at == h.Old.From {
			t.Fatalf("hunk %d of %.200v is empty or misplaced", i, hunks)
		}
		built, at = append(built, after[h.New.From:h.New.To]...), h.Old.To
	}
	if !slices.Equal(append(built, before[at:]...), after) {
		t.Fatalf("%v do not turn %v into %v", hunks, before, after)
	}
	return hunks
}

func drawn(rng *rand.Rand, n, kinds int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = rng.IntN(kinds)
	}
	return all
}

func letters(s string) (all []int) {
	for _, c := range s {
		all = append(all, int(c))
	}
	return all
}

func hunk(oldFrom, oldTo, newFrom, newTo int) Hunk {
	return Hunk{Span{int64(oldFrom), int64(oldTo)}, Span{int64(newFrom), int64(newTo)}}
}

func want(t *testing.T, name string, before, after []int, hunks ...Hunk) {
	t.Helper()
	if got := hunksOf(t, before, after); !slices.Equal(got, hunks) {
		t.Errorf("%s: %d hunks, from %v; want %v", name, len(got), got[:min(len(got), 6)], hunks[:min(len(hunks), 6)])
	}
}

func TestShortSequences(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		before, after string
		hunks         []Hunk
	}{
		{"", "", nil},
		{"abc", "abc", nil},
		{"", "ab", []Hunk{hunk(0, 0, 0, 2)}},
		{"abcd", "cdef", []Hunk{hunk(0, 2, 0, 0), hunk(4, 4, 2, 4)}},
		{"abcd", "zabc", []Hunk{hunk(0, 0, 0, 1), hunk(3, 4, 4, 4)}},
		{"xxxab", "xxabc", []Hunk{hunk(0, 1, 0, 0), hunk(5, 5, 4, 5)}},
		{"xxxx", "xx", []Hunk{hunk(0, 2, 0, 0)}},
		{"xxxaxxx", "xxaxx", []Hunk{hunk(0, 1, 0, 0), hunk(6, 7, 5, 5)}},
		{"abc", "aXc", []Hunk{hunk(1, 2, 1, 2)}},
		{"abcda", "abXda", []Hunk{hunk(2, 3, 2, 3)}},
		{"xxxxxxxx", "xxxxxyxy", []Hunk{hunk(5, 6, 5, 6), hunk(7, 8, 7, 8)}},
		{"abcdef", "ace", []Hunk{hunk(1, 2, 1, 1), hunk(3, 4, 2, 2), hunk(5, 6, 3, 3)}},
		{"abcdefgh", "ijkdlmno", []Hunk{hunk(0, 8, 0, 8)}},
	} {
		want(t, c.before+" to "+c.after, letters(c.before), letters(c.after), c.hunks...)
	}
}

func TestAnyEditsAreUndoneExactly(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 1))
	for range 1500 {
		kinds := 1 + rng.IntN(1<<rng.IntN(16))
		before := drawn(rng, rng.IntN(1<<rng.IntN(12)), kinds)
		after := slices.Clone(before)
		for range rng.IntN(1 << rng.IntN(9)) {
			at := rng.IntN(len(after) + 1)
			after = slices.Replace(after, at, min(at+rng.IntN(1<<rng.IntN(7)), len(after)), drawn(rng, rng.IntN(1<<rng.IntN(7)), kinds)...)
		}
		hunksOf(t, before, after)
	}
}

func TestAQueueThatMovedOnChangesOnlyAtItsEnds(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(2, 1))
	for _, kinds := range []int{2, 3, 100, 1 << 30} {
		for _, n := range []int{90, 3000, 2 * pageCount * pageWords / kinds} {
			for _, popped := range []int{1, n / 3, n * 2 / 3} {
				if n < 90 {
					continue
				}
				all := drawn(rng, n+popped, kinds)
				want(t, "to the tail", all[:n], all[popped:], hunk(0, popped, 0, 0), hunk(n, n, n-popped, n))
				want(t, "to the head", all[popped:], all[:n], hunk(0, 0, 0, popped), hunk(n-popped, n, n, n))
			}
		}
	}
	marked := make([]int, 3000)
	marked[1200] = 1
	want(t, "all alike but one", marked[:2500], marked[500:], hunk(0, 500, 0, 0), hunk(2500, 2500, 2000, 2500))
	for _, kinds := range []int{2, 1000} {
		if hunks := hunksOf(t, drawn(rng, 1000, kinds), drawn(rng, 1000, kinds)); len(hunks) > 2 {
			t.Errorf("a queue that has turned over has %d hunks", len(hunks))
		}
	}
}

func TestEditsWithinAQueueThatMovedOn(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(3, 1))
	for _, kinds := range []int{2, 1 << 30} {
		all := drawn(rng, 30000, kinds)
		all[8999], all[9000], all[19999], all[20000] = -2, -3, -4, -5
		after := slices.Clone(all[9000:])
		after[5000] = -1
		want(t, "one set", all[:20000], after, hunk(0, 9000, 0, 0), hunk(14000, 14001, 5000, 5001), hunk(20000, 20000, 11000, 21000))
	}
}

func TestManyEdits(t *testing.T) {
	t.Parallel()
	const n = 20000
	distinct, cycle, parity := make([]int, n), make([]int, n), make([]int, n)
	var odd []int
	var removals, sets []Hunk
	for i := range n {
		distinct[i], cycle[i], parity[i] = i, i%100, bits.OnesCount(uint(i))%2
		if i%2 == 1 {
			odd, removals = append(odd, i), append(removals, hunk(i-1, i, i/2, i/2))
		}
	}
	want(t, "every other removed", distinct, odd, removals...)
	for name, before := range map[string][]int{"cycle": cycle, "alike": make([]int, n), "parity": parity} {
		after := slices.Clone(before)
		after[n*9/10] = -1
		want(t, "one set in "+name, before, after, hunk(n*9/10, n*9/10+1, n*9/10, n*9/10+1))
	}
	after := make([]int, n)
	for i := 7; i < n; i += 50 {
		after[i], sets = 1, append(sets, hunk(i, i+1, i, i+1))
	}
	want(t, "many set among equals", make([]int, n), after, sets...)
}

type failing struct{}

func (failing) ReadAt([]byte, int64) (int, error) { return 0, io.ErrClosedPipe }

func TestAFailedReadIsKept(t *testing.T) {
	t.Parallel()
	s := NewSequence(io.NewSectionReader(failing{}, 0, 80))
	if _ = slices.Collect(Hunks(s, sequenceOf([]int{1}))); !errors.Is(s.Err(), io.ErrClosedPipe) {
		t.Errorf("the error is %v", s.Err())
	}
}
