package stats_test

import (
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestManyPrefixesStillAddUp(t *testing.T) {
	t.Parallel()
	var records []string
	for _, prefix := range Numbered("p", 30000) {
		records = append(records, List(prefix+":k", Listpack("x")))
	}
	got := Decode[statsReport](t, Pipe(Snapshot("REDIS0010", records...), "stats", "-", "-f", "json", "--top", "0").Out)
	if len(got.Lists) != 30000 || len(got.Prefixes) > 10000 || len(got.Prefixes)+got.OtherPrefixes.Lists != 30000 {
		t.Errorf("%d lists, %d prefixes and %d others", len(got.Lists), len(got.Prefixes), got.OtherPrefixes.Lists)
	}
}

func TestAPrefixThatIsSpreadThinlyIsFound(t *testing.T) {
	t.Parallel()
	const others = 60_000
	small, larger := Listpack("x"), Listpack(strings.Repeat("x", 900))
	for _, c := range []struct{ from, every int }{{0, 20}, {others / 2, 20}, {others * 9 / 10, 10}, {0, 200}} {
		var records, thin []string
		for i, prefix := range Numbered("p", others) {
			if records = append(records, List(prefix+":k", larger)); i >= c.from && i%c.every == 0 {
				key := List("thin:"+prefix, small)
				records, thin = append(records, key), append(thin, key)
			}
		}
		file := Snapshot("REDIS0010", records...)
		r := MustLoad(t, Snapshot("REDIS0010", thin...))
		var want int64
		for _, key := range r.Keys(t.Context(), "*").Val() {
			want += r.MemoryUsage(t.Context(), key, 0).Val()
		}
		flags := slices.Concat([]string{"stats", "-"}, ModelOf(t, r))
		got := Decode[statsReport](t, Pipe(file, append(flags, "-f", "json")...).Exits(t, 0).Out)
		if first := got.Prefixes[0]; string(first.Prefix) != "thin:" || first.MemoryBytes > want || first.MemoryBytes < want-got.PrefixError {
			t.Errorf("%+v: the largest is %+v within %d, want thin: with %d", c, first, got.PrefixError, want)
		}
		if got.PrefixError == 0 || got.PrefixError > got.Totals.MemoryBytes/4096 {
			t.Errorf("%+v: the bound is %d of %d", c, got.PrefixError, got.Totals.MemoryBytes)
		}
		if r.Stop(); c.every == 200 {
			Pipe(file, flags...).Exits(t, 0, "short by more than")
			Pipe(file, append(flags, "-f", "html")...).Exits(t, 0, "short by more than")
		}
	}
}
