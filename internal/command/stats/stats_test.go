package stats_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

type statsReport struct {
	Estimate        bool
	Totals          Figures
	Lists, Prefixes []Figures
	OtherPrefixes   Figures `json:"other_prefixes"`
	PrefixError     int64   `json:"prefix_error_bytes"`
	Bytes           struct{ Payload, Overhead int64 }
	Hints           []struct {
		Code  string
		Count int
	}
	Histograms map[string][]struct {
		Label string
		Count int
	}
}

func TestStatsGivesTheServersMemory(t *testing.T) {
	t.Parallel()
	EachSnapshot(t, func(t *testing.T, want Expected) {
		fill := -2
		for _, setting := range []*int{want.LoadedWith.ZiplistSize, want.LoadedWith.ListpackSize} {
			if setting != nil {
				fill = *setting
			}
		}
		got := Run("stats", want.Path, "--top", "0", "-f", "json", "--fill", fmt.Sprint(fill), "--depth", fmt.Sprint(want.LoadedWith.Depth),
			"--jemalloc", FixtureJemalloc(want.Path)).ByKey(t)
		for _, w := range want.Lists {
			if l := got[NameOf(w.DB, w.Key)]; l.Length != w.Length || w.Nodes > 0 && l.Nodes != w.Nodes || w.MemoryUsage > 0 && !Near(l.MemoryBytes, w.MemoryUsage) {
				t.Errorf("%q: %+v, but the server has %d nodes in %d bytes", w.Key, l, w.Nodes, w.MemoryUsage)
			}
		}
	})
	Run("stats", Path("rdb/valkey-8.0/queues.rdb")).Exits(t, 0, "an estimate for Valkey 8.0")
}

func TestStatsAddsUp(t *testing.T) {
	t.Parallel()
	node := Listpack("abc", "\x07")
	file := Snapshot("REDIS0010", List("user:1", node), List("user:2", node, node, node), List("job:1", node), "\x00"+Str("s", "v"))
	got := Decode[statsReport](t, Pipe(file, "stats", "-", "-f", "json", "--top", "1").Exits(t, 0).Out)
	packed := int64(5 * len(node))
	if s := got.Totals; s.Lists != 3 || s.Elements != 10 || s.Nodes != 5 || s.PackedBytes != packed || s.StoredBytes != int64(len(file)-18-5) {
		t.Errorf("the totals are %+v", s)
	}
	if len(got.Lists) != 1 || string(got.Lists[0].Key) != "user:2" || string(got.Prefixes[0].Prefix) != "user:" || got.Prefixes[0].Lists != 2 || got.OtherPrefixes.Lists != 1 {
		t.Errorf("the largest are %+v and %+v", got.Lists, got.Prefixes)
	}
	if got.Bytes.Payload != 15 || got.Bytes.Overhead != packed-15 || fmt.Sprint(got.Histograms["entry_encoding"]) != "[{listpack str6 5} {listpack uint7 5}]" {
		t.Errorf("bytes %+v, encodings %v", got.Bytes, got.Histograms["entry_encoding"])
	}
	if fmt.Sprint(got.Hints) != "[{sparse-nodes 1}]" {
		t.Errorf("the hints are %v", got.Hints)
	}
	Run("stats", Path("cases/ziplist-wide-prevlen.rdb")).Exits(t, 0, "5-byte prevlen")
	Run("stats", Path("cases/ziplist-70000.rdb")).Exits(t, 0, "over the fill's limit")

	r := StartRedis(t)
	r.RPush(t.Context(), "l", slices.Repeat([]string{strings.Repeat("x", 248)}, 5))
	r.Save(t.Context())
	Pipe(Rewrite(t, r.File, "--redis", "6.2"), "stats", "-").Exits(t, 0, "250 to 253 bytes")
}
