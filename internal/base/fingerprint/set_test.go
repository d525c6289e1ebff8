package fingerprint

import (
	"slices"
	"strconv"
	"testing"
)

func TestDuplicatesAreFoundWhateverTheHint(t *testing.T) {
	const names = 200_000
	var prints []Print
	var want []int
	for i := range names {
		prints = append(prints, Of([]byte(strconv.Itoa(i/2)), uint64(i%2)))
		if i%1000 == 999 {
			want, prints = append(want, len(prints)), append(prints, prints[i/3])
		}
	}
	for _, hint := range []uint64{0, 10, names, 1 << 40} {
		var s Set
		s.Expect(hint)
		if got := s.AddAll(nil, prints); !slices.Equal(got, want) {
			t.Errorf("with a hint of %d, %d duplicates are found, want %d", hint, len(got), len(want))
		}
	}
}
