package tune_test

import (
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
)

func TestTuneGivesTheServersMemory(t *testing.T) {
	t.Parallel()
	for _, want := range Conversions(t) {
		got := Run(append(want.Args("tune"), "--jemalloc", FixtureJemalloc("redis-"+want.Redis))...).Settings(t)
		if len(got) != 1 || got[0].Nodes != int64(len(want.Counts)) || want.MemoryUsage > 0 && !Near(got[0].MemoryBytes, want.MemoryUsage) {
			t.Errorf("%q: %+v, but the server has %d nodes in %d bytes", want.Args("tune"), got, len(want.Counts), want.MemoryUsage)
		}
	}
}
