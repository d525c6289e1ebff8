package clitest

import (
	"regexp"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/render/text"
)

// Figures are what stats or tune says of a list, a prefix or a setting.
type Figures struct {
	DB, Fill, Depth         int
	Key, Prefix             text.Bytes
	Lists, Elements, Length int
	Nodes                   int64
	StoredBytes             int64 `json:"stored_bytes"`
	PackedBytes             int64 `json:"packed_bytes"`
	MemoryBytes             int64 `json:"memory_bytes"`
}

// ByKey returns the lists of a report of stats, by [NameOf].
func (o Outcome) ByKey(t *testing.T) map[string]Figures {
	lists := map[string]Figures{}
	for _, l := range Decode[struct{ Lists []Figures }](t, o.Exits(t, 0).Out).Lists {
		lists[NameOf(l.DB, l.Key)] = l
	}
	return lists
}

// Settings returns the rows of a report of tune.
func (o Outcome) Settings(t *testing.T) []Figures {
	return Decode[struct{ Settings []Figures }](t, o.Exits(t, 0).Out).Settings
}

// Near is within 2% or 64 bytes.
func Near(got, want int64) bool { return max(got-want, want-got) <= max(want/50, 64) }

// FixtureJemalloc returns the build of the server that a fixture's name has.
func FixtureJemalloc(name string) string {
	if strings.Contains(name, "redis-7.0") {
		return "system" // Debian's
	}
	return "bundled"
}

// ModelOf returns the flags that describe a live server.
func ModelOf(t *testing.T, r *testenv.Redis) []string {
	t.Helper()
	stats, _ := r.Send("MEMORY", "MALLOC-STATS").Text()
	quantum := regexp.MustCompile(`Quantum size: (\d+)`).FindStringSubmatch(stats)
	if quantum == nil {
		t.Skip("the server has no jemalloc")
	}
	return []string{"--redis", r.Version(), "--jemalloc", map[string]string{"8": "bundled", "16": "system"}[quantum[1]]}
}
