package stats_test

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/command/shared/prefix"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/command/stats"
	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/value/memory"
	"github.com/zltool/zltool/internal/walk"
)

func snapshotsOfEveryType() []string {
	return append(Must(filepath.Glob(Path("rdb/*/all-types.rdb"))), Must(filepath.Glob(Path("recent/*.rdb")))...)
}

func TestTheReportIsTheSameHoweverValuesSpanBatches(t *testing.T) {
	t.Parallel()
	for _, path := range snapshotsOfEveryType() {
		reportOf := func(opts walk.Options) string {
			in := Must(input.Open(t.Context(), path, input.Options{}))
			defer func() { _ = in.Close() }()
			r := Must(stats.Run(in, stats.Options{
				Memory: memory.Options{Jemalloc: memory.Bundled, Fill: -2}, Prefix: prefix.Rule{Separator: ":", Depth: 1}, Walk: opts,
				Selector: selector.New(selector.Options{Types: []string{selector.AllTypes}, MinSize: 30}),
			}))
			defer r.Close()
			var out strings.Builder
			if err := r.JSON(&out); err != nil {
				t.Fatal(err)
			}
			return out.String()
		}
		whole := reportOf(walk.Options{Jobs: 1, BatchSize: 1 << 24})
		if Decode[keyspace](t, whole).addsUp(t); reportOf(walk.Options{Jobs: 4, BatchSize: 100}) != whole {
			t.Errorf("%s has another report in small batches", path)
		}
	}
}

func TestTheFieldsOfListsStay(t *testing.T) {
	t.Parallel()
	path := Path("rdb/redis-7.4/all-types.rdb")
	plain := Decode[map[string]json.RawMessage](t, Run("stats", path, "-f", "json").Exits(t, 0).Out)
	typed := Decode[map[string]json.RawMessage](t, Run("stats", path, "-f", "json", "--type", "all").Exits(t, 0).Out)
	for name, field := range plain {
		ofEveryKey := strings.HasSuffix(name, "prefixes") || name == "totals"
		if typed[name] == nil || !ofEveryKey && !bytes.Equal(typed[name], field) {
			t.Errorf("%s is %s with --type, and %s without", name, typed[name], field)
		}
	}
	if plain["keys"] != nil || plain["types"] != nil || bytes.Contains(plain["totals"], []byte("keys")) {
		t.Errorf("without --type the fields are %v", KeysOf(plain))
	}
}

func TestPlainStatsSaysWhatItLeavesOut(t *testing.T) {
	t.Parallel()
	list := List("l", Listpack(strings.Repeat("x", 83)))
	file := Snapshot("REDIS0010", list, str("s", strings.Repeat("x", 277)))
	if len(list) != 100 || len(file) != 400 {
		t.Fatalf("the list has %d bytes of %d", len(list), len(file))
	}
	for _, format := range []string{"table", "html"} {
		Pipe(file, "stats", "-", "-f", format).Exits(t, 0, "Lists are 25.0% of the file; --type all")
	}
	Pipe(file, "stats", "-", "--match", "none").Exits(t, 0, "These lists are 0.0% of the file; --type all")
	Pipe(file[:200], "stats", "-").Exits(t, 1, "Lists are 50.0% of what was read")
}

func TestACutValueCountsAsFarAsItGoes(t *testing.T) {
	t.Parallel()
	file := []byte("REDIS0010" + str("whole", "v") + "\x04" + Str("cut") + Len(1<<30) + Str("a", "1", "b", "2"))
	got := keyspaceOf(t, file, 1, "--top", "0")
	if got.addsUp(t); got.Status != "corrupt" || got.names() != "whole cut" || got.Keys[0].Damaged || !got.Keys[1].Damaged || got.Keys[1].Length != 2 || got.Keys[1].Memory > 1000 {
		t.Errorf("%s: %+v", got.Status, got.Keys)
	}
	for _, format := range []string{"table", "html"} {
		Pipe(file, "stats", "-", "--type", "all", "-f", format).Exits(t, 1, "these figures are of what is intact")
	}
}

func TestWhatWasNotReadIsNotCalledAbsent(t *testing.T) {
	t.Parallel()
	Pipe([]byte("some text\n"), "stats", "-", "--type", "all").Exits(t, 1, "No key was read.")
	Run("stats", Path("containers/appendonlydir"), "--type", "all").Exits(t, 0, "The commands that follow it are not counted.")
}

func TestDamageLeavesTheKeysBeforeItAsTheyWere(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 0))
	for _, path := range snapshotsOfEveryType() {
		file := ReadFile(t, path)
		sound := keyspaceOf(t, file, 0, "--top", "0")
		// What is no key is small, and the keys at the damage are not compared.
		at := len(file)/2 + rng.IntN(len(file)/2-40)
		before := 0
		for end := int64(len(file)) - sound.Totals.Stored; end+sound.Keys[before].Stored < int64(at); before++ {
			end += sound.Keys[before].Stored
		}
		before = max(before-1, 0)
		for _, damaged := range [][]byte{file[:at], Changed(file, at, bytes.Repeat([]byte{0xEE}, 20)...)} {
			got := keyspaceOf(t, damaged, 1, "--top", "0")
			if got.addsUp(t); len(got.Keys) < before || !reflect.DeepEqual(got.Keys[:before], sound.Keys[:before]) || got.Totals.Memory > 3*sound.Totals.Memory {
				t.Errorf("%s, damaged at %d: %d keys in %d bytes, of %d before it", path, at, len(got.Keys), got.Totals.Memory, before)
			}
		}
	}
}

func TestAModulesMemoryIsCalledAGuess(t *testing.T) {
	t.Parallel()
	file := Snapshot("REDIS0010", "\x07"+Str("m")+Len(uint64(0x45E25238DF912C03))+"\x05"+Str("{}")+"\x00", str("s", "v"))
	if got := keyspaceOf(t, file, 0, "--top", "0"); got.Estimated.Keys != 1 || !got.Keys[0].Estimate || got.Keys[0].Type != "module" || got.Keys[1].Estimate {
		t.Errorf("got %+v", got.Keys)
	}
	Pipe(file, "stats", "-", "--type", "all").Exits(t, 0, "is a guess, for 1 key")
}
