package cli_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/render/text"
)

type figures struct {
	DB, Fill, Depth         int
	Key, Prefix             text.Bytes
	Lists, Elements, Length int
	Nodes                   int64
	StoredBytes             int64 `json:"stored_bytes"`
	PackedBytes             int64 `json:"packed_bytes"`
	MemoryBytes             int64 `json:"memory_bytes"`
}

type statsReport struct {
	Estimate        bool
	Totals          figures
	Lists, Prefixes []figures
	OtherPrefixes   figures `json:"other_prefixes"`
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

func (o outcome) byKey(t *testing.T) map[string]figures {
	lists := map[string]figures{}
	for _, l := range decode[statsReport](t, o.exits(t, 0).out).Lists {
		lists[nameOf(l.DB, l.Key)] = l
	}
	return lists
}

func (o outcome) settings(t *testing.T) []figures {
	return decode[struct{ Settings []figures }](t, o.exits(t, 0).out).Settings
}

// near is within 2% or 64 bytes.
func near(got, want int64) bool { return max(got-want, want-got) <= max(want/50, 64) }

// fixtureJemalloc returns the build of the server that a fixture's name has.
func fixtureJemalloc(name string) string {
	if strings.Contains(name, "redis-7.0") {
		return "system" // Debian's
	}
	return "bundled"
}

func TestStatsGivesTheServersMemory(t *testing.T) {
	EachSnapshot(t, func(t *testing.T, want Expected) {
		fill := -2
		for _, setting := range []*int{want.LoadedWith.ZiplistSize, want.LoadedWith.ListpackSize} {
			if setting != nil {
				fill = *setting
			}
		}
		got := run("stats", want.Path, "--top", "0", "-f", "json", "--fill", fmt.Sprint(fill), "--depth", fmt.Sprint(want.LoadedWith.Depth),
			"--jemalloc", fixtureJemalloc(want.Path)).byKey(t)
		for _, w := range want.Lists {
			if l := got[nameOf(w.DB, w.Key)]; l.Length != w.Length || w.Nodes > 0 && l.Nodes != w.Nodes || w.MemoryUsage > 0 && !near(l.MemoryBytes, w.MemoryUsage) {
				t.Errorf("%q: %+v, but the server has %d nodes in %d bytes", w.Key, l, w.Nodes, w.MemoryUsage)
			}
		}
	})
	run("stats", Path("rdb/valkey-8.0/queues.rdb")).exits(t, 0, "an estimate for Valkey 8.0")
}

func TestTuneGivesTheServersMemory(t *testing.T) {
	for _, want := range conversions(t) {
		got := run(append(want.args("tune"), "--jemalloc", fixtureJemalloc("redis-"+want.Redis))...).settings(t)
		if len(got) != 1 || got[0].Nodes != int64(len(want.Counts)) || want.MemoryUsage > 0 && !near(got[0].MemoryBytes, want.MemoryUsage) {
			t.Errorf("%q: %+v, but the server has %d nodes in %d bytes", want.args("tune"), got, len(want.Counts), want.MemoryUsage)
		}
	}
	run("tune", Path("rdb/redis-7.0/queues.rdb")).exits(t, 0, "best trade", "CONFIG SET list-max-listpack-size", "CONFIG SET list-compress-depth 1", "keep their nodes")
	run("tune", Path("rdb/redis-6.2/queues.rdb")).exits(t, 0, "CONFIG SET list-max-ziplist-size")
}

func TestStatsAddsUp(t *testing.T) {
	node := Listpack("abc", "\x07")
	file := Snapshot("REDIS0010", List("user:1", node), List("user:2", node, node, node), List("job:1", node), "\x00"+Str("s", "v"))
	got := decode[statsReport](t, pipe(file, "stats", "-", "-f", "json", "--top", "1").exits(t, 0).out)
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
	run("stats", Path("cases/ziplist-wide-prevlen.rdb")).exits(t, 0, "5-byte prevlen")
	run("stats", Path("cases/ziplist-70000.rdb")).exits(t, 0, "over the fill's limit")

	r := StartRedis(t)
	r.RPush(ctx, "l", slices.Repeat([]string{strings.Repeat("x", 248)}, 5))
	r.Save(ctx)
	pipe(rewrite(t, r.File, "--redis", "6.2"), "stats", "-").exits(t, 0, "250 to 253 bytes")
}

func TestManyPrefixesStillAddUp(t *testing.T) {
	var records []string
	for _, prefix := range Numbered("p", 30000) {
		records = append(records, List(prefix+":k", Listpack("x")))
	}
	got := decode[statsReport](t, pipe(Snapshot("REDIS0010", records...), "stats", "-", "-f", "json", "--top", "0").out)
	if len(got.Lists) != 30000 || len(got.Prefixes) > 10000 || len(got.Prefixes)+got.OtherPrefixes.Lists != 30000 {
		t.Errorf("%d lists, %d prefixes and %d others", len(got.Lists), len(got.Prefixes), got.OtherPrefixes.Lists)
	}
}

func TestAPrefixThatIsSpreadThinlyIsFound(t *testing.T) {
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
		for _, key := range r.Keys(ctx, "*").Val() {
			want += r.MemoryUsage(ctx, key, 0).Val()
		}
		flags := slices.Concat([]string{"stats", "-"}, modelOf(t, r))
		got := decode[statsReport](t, pipe(file, append(flags, "-f", "json")...).exits(t, 0).out)
		if first := got.Prefixes[0]; string(first.Prefix) != "thin:" || first.MemoryBytes > want || first.MemoryBytes < want-got.PrefixError {
			t.Errorf("%+v: the largest is %+v within %d, want thin: with %d", c, first, got.PrefixError, want)
		}
		if got.PrefixError == 0 || got.PrefixError > got.Totals.MemoryBytes/4096 {
			t.Errorf("%+v: the bound is %d of %d", c, got.PrefixError, got.Totals.MemoryBytes)
		}
		if r.Stop(); c.every == 200 {
			pipe(file, flags...).exits(t, 0, "short by more than")
			pipe(file, append(flags, "-f", "html")...).exits(t, 0, "short by more than")
		}
	}
}

func TestDamagedFilesAreMeasuredAsFarAsTheyGo(t *testing.T) {
	for command, words := range map[string]string{
		"stats": "of what is intact", "tune": "of what is intact", "inspect": "damage", "inspect --key l67": "damaged", "extract": "damaged",
	} {
		run(append(strings.Fields(command), Path("cases/zero-page.rdb"))...).exits(t, 1, words, "rdb.zeroed")
	}
}

func TestThePageInChromium(t *testing.T) {
	const key = `<img src=x onerror="document.title='run'"></table><script>document.title='run'</script>`
	page := tempPath(t, "page.html")
	file := Snapshot("REDIS0010", List(key, Listpack("a")), string(make([]byte, 600)), List("after-the-hole", Listpack("b")))
	pipe(file, "stats", "-", "-f", "html", "-o", page).exits(t, 1)
	if outside := regexp.MustCompile(`(?i)<(script|link|img)|url\(|https?:`).Find(ReadFile(t, page)); outside != nil {
		t.Errorf("the page has %q", outside)
	}
	if testing.Short() {
		return
	}
	args := strings.Fields("--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --dump-dom")
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // it does not start as root otherwise
	}
	profile, err := os.MkdirTemp("", "chromium")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(profile) }() // its helpers may outlive it
	dom, err := exec.Command(Program(t, "chromium"), append(args, "--user-data-dir="+profile, "file://"+filepath.ToSlash(page))...).Output()
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"&lt;/table&gt;&lt;script&gt;", "after-the-hole", `class="damage"`, "Node fill", "rdb.zeroed"} {
		if !strings.Contains(string(dom), want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	if strings.Contains(string(dom), "<title>run") || strings.Contains(string(dom), "<img") {
		t.Error("a key became markup")
	}
}
