package prefix

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestWhereAPrefixEnds(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		key, separator string
		depth          int
		want           string
	}{
		{"user:7:mail", ":", 1, "user:"},
		{"user:7:mail", ":", 2, "user:7:"},
		{"user:7:mail", ":", 3, "user:7:"},
		{"user", ":", 1, ""},
		{":user", ":", 1, ":"},
		{"a:b::c::d", "::", 1, "a:b::"},
		{"a:::b", "::", 2, "a::"},
		{"a:" + strings.Repeat("x", longest) + ":b", ":", 2, "a:"},
	} {
		if got := (&Rule{c.separator, c.depth}).Of([]byte(c.key)); string(got) != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

// There are more names than slots, so they take each other's.
func TestABatchCountsEachKeyUnderItsOwnPrefix(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 0))
	var p Batch[int64]
	for range 2 {
		p.Reset()
		want, got := map[string]int64{}, map[string]int64{}
		for range 2000 {
			name := fmt.Sprint(rng.IntN(200), ":")
			*p.At([]byte(name))++
			want[name]++
		}
		for _, b := range p.Rows {
			got[string(b.Name)] += b.Sum
		}
		if !maps.Equal(got, want) {
			t.Errorf("got %v\nwant %v", got, want)
		}
	}
}

func TestPrefixesStayWithinTheirBound(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(2, 0))
	skewed := rand.NewZipf(rng, 1.01, 1, 1<<20)
	for name, next := range map[string]func() (prefix uint64, memory int64){
		"all alike":   func() (uint64, int64) { return rng.Uint64(), 100 },
		"spread wide": func() (uint64, int64) { return rng.Uint64N(2 * capacity), 1 + rng.Int64N(1000) },
		"a few large": func() (uint64, int64) { return skewed.Uint64(), 1 << rng.IntN(12) },
	} {
		p := NewTable(func(to, from *int64) { *to += *from })
		var total int64
		exact := map[string]int64{}
		for range 8 * capacity {
			number, memory := next()
			prefix := fmt.Sprint(number, ":")
			p.Add([]byte(prefix), memory, &memory)
			exact[prefix], total = exact[prefix]+memory, total+memory
		}
		counted := map[string]int64{}
		rows, sum := p.Top(0, func(n *int64) int64 { return *n })
		for _, f := range rows {
			counted[string(f.Name)], sum = f.Sum, sum+f.Sum
		}
		if sum != total || len(counted) > capacity || p.taken == 0 || p.taken > total/(capacity/2) {
			t.Errorf("%s: %d prefixes and the rest have %d of %d bytes, within %d", name, len(counted), sum, total, p.taken)
		}
		for prefix, want := range exact {
			if short := want - counted[prefix]; short < 0 || short > p.taken {
				t.Fatalf("%s: %s is short by %d, but the bound is %d", name, prefix, short, p.taken)
			}
		}
	}
}
