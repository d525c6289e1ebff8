package server_test

import (
	"bytes"
	"path/filepath"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/rdb"
)

func parse(t *testing.T, name string) server.Version {
	t.Helper()
	v, err := server.Parse(name)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func header(t *testing.T, magic string) rdb.Header {
	t.Helper()
	h, ok := rdb.ParseHeader([]byte(magic))
	if !ok && magic != "" {
		t.Fatalf("%s is no header", magic)
	}
	return h
}

func TestEachServerHasTheHeaderThatItWrote(t *testing.T) {
	t.Parallel()
	for _, path := range Glob(t, "rdb/*/queues.rdb") {
		v := parse(t, filepath.Base(filepath.Dir(path)))
		if want := string(ReadFile(t, path)[:9]); v.Header().String() != want {
			t.Errorf("%s has the header %s, want %s", v, v.Header(), want)
		}
	}
}

func TestParse(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]string{
		"7": "Redis 7.0", "7.4.1": "Redis 7.4", "v8.10": "Redis 8.10", "7.0.0-rc1": "Redis 7.0", "Valkey 9.0": "Valkey 9.0",
		"": "", "latest": "", "1.2": "", "99": "", "valkey-6.2": "",
	} {
		if v, err := server.Parse(name); (err != nil) != (want == "") || err == nil && v.String() != want {
			t.Errorf("Parse(%q) = %s, %v", name, v, err)
		}
	}
}

func TestTheTableEndsWhereTheReaderDoes(t *testing.T) {
	t.Parallel()
	isRead := func(h rdb.Header) bool {
		s := rdb.NewScanner(bytes.NewReader(Snapshot(h.String())), rdb.Options{})
		defer s.Close()
		for b := new(rdb.Batch); s.Scan(b); {
			continue
		}
		return s.Summary().Header == h && s.Summary().Unsupported == nil
	}
	for _, magic := range []string{"REDIS0079", "VALKEY999"} {
		newest := server.Writer(header(t, magic), "").Header()
		next := rdb.Header{Valkey: newest.Valkey, Version: newest.Version + 1}
		if !isRead(newest) || isRead(next) {
			t.Errorf("the table ends at %s; the reader takes that: %v, and the next: %v", newest, isRead(newest), isRead(next))
		}
		if !server.MayBeDumpVersion(newest) || !server.MayBeDumpVersion(next) || server.MayBeDumpVersion(header(t, magic)) {
			t.Errorf("the versions of DUMP payloads do not end a little after %s", newest)
		}
	}
}

func TestValkeyForksWhereTheReaderSays(t *testing.T) {
	t.Parallel()
	shared, own := parse(t, "valkey-7.2").Header(), parse(t, "valkey-9.0").Header()
	if !own.Holds(shared) || own.Holds(rdb.Header{Version: shared.Version + 1}) {
		t.Errorf("%s does not hold just the formats up to %s", own, shared)
	}
	if _, ok := rdb.ParseHeader([]byte(rdb.Header{Valkey: true, Version: own.Version - 1}.String())); ok {
		t.Errorf("the reader takes a Valkey header before %s", own)
	}
}

func TestTraitsComeWithTheirTypes(t *testing.T) {
	t.Parallel()
	for trait, since := range map[server.Trait]rdb.Header{
		server.Quicklists: rdb.TypeListQuicklist.Since(), server.Functions: rdb.OpFunction2.Since(), server.WideLengths: rdb.TypeModule2.Since(),
	} {
		if got := server.FirstWith(trait).Header(); got != since {
			t.Errorf("%s start at %s, want %s", trait.Servers(), got, since)
		}
	}
}

func TestWriter(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		magic string
		aux   []string
		want  string
		known bool
	}{
		{"REDIS0012", []string{"redis-ver", "8.2.1"}, "Redis 8.2", true},
		{"REDIS0012", []string{"redis-ver", "255.255.255"}, "Redis 7.4", true},
		{"REDIS0012", []string{"redis-ver", "6.2.6"}, "Redis 7.4", true},
		{"REDIS0009", nil, "Redis 6.2", true},
		{"REDIS0016", nil, "Redis 8.10", true},
		{"REDIS0011", nil, "Redis 7.2", false},
		{"REDIS0011", []string{"valkey-ver", "9.1.0", "redis-ver", "7.2.4"}, "Valkey 9.1", true},
		{"VALKEY080", nil, "Valkey 9.1", true},
		{"", nil, "Redis 2.4", false},
	} {
		var claim server.Claim
		for i := 0; i < len(c.aux); i += 2 {
			claim = claim.With(c.aux[i], []byte(c.aux[i+1]))
		}
		h := header(t, c.magic)
		if got, known := server.Writer(h, claim), server.KnownWriter(h, claim); got.String() != c.want || (known == got) != c.known {
			t.Errorf("%s with %q: %s, known as %s", c.magic, c.aux, got, known)
		}
	}
}

func TestTraitsOfAHeadersWriters(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		magic       string
		trait       server.Trait
		some, every bool
	}{
		{"", server.Dump, false, false},
		{"REDIS0005", server.Dump, false, false},
		{"REDIS0007", server.WideLengths, false, false},
		{"REDIS0008", server.WideLengths, true, true},
		{"VALKEY080", server.WideLengths, true, true},
		{"REDIS0011", server.AcceptsZeroDumpChecksum, false, false},
		{"REDIS0012", server.AcceptsZeroDumpChecksum, true, false}, // 7.4 and 8.4 both write it
		{"REDIS0011", server.ParsesSlotInfo, true, false},
		{"REDIS0013", server.RefusesMiscountedStreams, false, false},
		{"REDIS0016", server.RefusesMiscountedStreams, true, true},
		{"VALKEY081", server.RefusesMiscountedStreams, false, false},
	} {
		h := header(t, c.magic)
		if some, every := server.SomeWriterHas(h, c.trait), server.EveryWriterHas(h, c.trait); some != c.some || every != c.every {
			t.Errorf("%q and %s: some %v, every %v", c.magic, c.trait.Servers(), some, every)
		}
	}
}

func TestServersWithATrait(t *testing.T) {
	t.Parallel()
	for trait, want := range map[server.Trait]string{
		server.CompilesCachedScripts: "Redis 4.0 to 6.2",
		server.CompactBackLengths:    "Redis 8.8 to 8.10 and Valkey from 9.1",
		server.CrashesOnLibraryLog:   "Valkey 9.1",
		server.ModuleEngines:         "Valkey from 8.1", // by its release notes
	} {
		if got := trait.Servers(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestRedis812WidensOnlyWhatRedisWroteCompact(t *testing.T) {
	t.Parallel()
	for magic, want := range map[string]bool{"REDIS0011": false, "REDIS0013": false, "REDIS0014": true, "REDIS0015": true, "REDIS0016": false, "REDIS0017": false} {
		if v, h := parse(t, "8.12"), header(t, magic); v.Reads(listpack.Compact, h) != want || !v.Reads(listpack.Wide, h) {
			t.Errorf("%s: want %v for the compact spelling", magic, want)
		}
	}
}

func TestOnlyAnUnsureTraitGivesTwoVariants(t *testing.T) {
	t.Parallel()
	for name, unsure := range map[string]server.Trait{
		"8.8": 0, "valkey-8.1": server.NewLibraryParser, "valkey-9.0": 0, "valkey-9.2": server.CrashesOnLibraryLog,
	} {
		all := parse(t, name).Variants()
		if unsure == 0 && len(all) != 1 || unsure != 0 && (len(all) != 2 || all[0].Has(unsure) == all[1].Has(unsure)) {
			t.Errorf("%s: %+v", name, all)
		}
	}
}

func TestMemoryIsMeasuredBetweenMeasuredReleases(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]bool{
		"6.0": false, "6.2": true, "6.3": true, "7.4": true, "7.9": false, "8.4": false, "8.8": true, "8.9": false,
		"valkey-8.1": false, "valkey-9.0": true, "valkey-9.2": false,
	} {
		if parse(t, name).MemoryMeasured() != want {
			t.Errorf("%s: want %v", name, want)
		}
	}
}
