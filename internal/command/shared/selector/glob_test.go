package selector_test

import (
	"slices"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestGlobsMatchAsTheServerDoes(t *testing.T) {
	t.Parallel()
	r, rng := StartRedis(t), Seeded(1)
	word := func(alphabet string) string {
		p := make([]byte, 1+rng.IntN(5))
		for i := range p {
			p[i] = alphabet[rng.IntN(len(alphabet))]
		}
		return string(p)
	}
	for range 300 {
		r.RPush(t.Context(), word(`abc]-\*^`), "x")
	}
	r.Save(t.Context())
	for range Rounds(600) {
		glob := word(`abc**??[]^-\`)
		var want []string
		for _, key := range slices.Sorted(slices.Values(r.Keys(t.Context(), glob).Val())) {
			want = append(want, "0:"+key)
		}
		if got := KeysOf(Run("dump", r.File, "-f", "jsonl", "--match="+glob).Lists(t)); !slices.Equal(got, want) {
			t.Errorf("%q matches %q, but on the server %q", glob, got, want)
		}
	}
}
