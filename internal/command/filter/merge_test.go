package filter_test

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/command/filter"
	"github.com/zltool/zltool/internal/command/shared/selector"
	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/input"
)

func library(name, function string) string {
	return "\xF5" + Str(fmt.Sprintf("#!lua name=%s\nredis.register_function('%s', function() return 1 end)", name, function))
}

const moduleID = uint64(0x45E25238DF912C00) // ReJSON-RL

func moduleData(when int, content string) string {
	return "\xF7" + Len(moduleID) + "\x02" + Len(when) + "\x05" + Str(content) + "\x00"
}

func TestConflictsOfKeys(t *testing.T) {
	t.Parallel()
	one := Snapshot(v11, again(0), word("k", "1"), word("a", "1"), again(1), word("k", "2"))
	two := Snapshot(v11, again(0), until(future)+word("k", "3"), again(2), word("k", "4"))
	run(t, files(one, two)).isRefused(t, 2, "1 conflict, starting with key k in database 0 of", "--on-conflict")
	run(t, files(one, two), "--on-conflict", "first").writes(t,
		Snapshot(v11, db(0, 2, 0), word("k", "1"), word("a", "1"), db(1, 1, 0), word("k", "2"), db(2, 1, 0), word("k", "4")))
	run(t, files(one, two), "--on-conflict", "last").writes(t,
		Snapshot(v11, db(0, 2, 1), word("a", "1"), db(1, 1, 0), word("k", "2"), again(0), until(future)+word("k", "3"), db(2, 1, 0), word("k", "4")))
	run(t, files(one, two), "--persistent").Exits(t, 0)

	run(t, files(one), "--to-db", "5").isRefused(t, 2, "key k in database 1")
	run(t, files(one), "--to-db", "5", "--on-conflict", "last").writes(t, Snapshot(v11, db(5, 2, 0), word("a", "1"), word("k", "2")))
}

func TestConflictsAmongManyKeys(t *testing.T) {
	t.Parallel()
	words := func(from, to int, value string) string {
		var b strings.Builder
		for i := from; i < to; i++ {
			b.WriteString(word(fmt.Sprint("k", i), value))
		}
		return b.String()
	}
	both := files(Snapshot(v11, again(0), words(0, 9000, "old")), Snapshot(v11, again(0), words(4000, 13001, "new")))
	run(t, both, "--on-conflict", "first").writes(t, Snapshot(v11, db(0, 13001, 0), words(0, 9000, "old"), words(9000, 13001, "new")))
	run(t, both, "--on-conflict", "last").writes(t, Snapshot(v11, db(0, 13001, 0), words(0, 4000, "old"), words(4000, 13001, "new")))
}

func TestLibraries(t *testing.T) {
	t.Parallel()
	with := func(libraries ...string) []byte { return Snapshot(v11, libraries...) }
	a, b := library("a", "f"), library("b", "g")
	run(t, files(with(a), with(b, a))).writes(t, with(a, b))
	for rival, complaint := range map[string]string{
		library("a", "h"): "name=a",
		library("c", "F"): "has the function",
		strings.Replace(library("Xa", "h"), "name=Xa", " name=a", 1): "appears twice",
	} {
		run(t, files(with(a), with(rival, b))).isRefused(t, 2, complaint)
		run(t, files(with(a), with(rival, b)), "--on-conflict", "first").writes(t, with(a, b))
		run(t, files(with(a), with(rival, b)), "--on-conflict", "last").writes(t, with(rival, b))
	}
	// Only Valkey's scripts know the name server.
	valkeys := with(aux("valkey-ver", "8.0.1"), strings.Replace(library("Xa", "f"), "Xa\nredis", "a\nserver", 1))
	run(t, files(valkeys, Snapshot("REDIS0012"))).isRefused(t, 2, "convert --redis 7.4")
}

func TestModules(t *testing.T) {
	t.Parallel()
	const v13 = "REDIS0013"
	before, after := moduleData(1, "b"), "\xF7"+Len(moduleID)+"\x02\x02"+strings.Repeat("\x05"+Str("a long run"), 50_000)+"\x00"
	value, meta := "\x07"+Str("json")+Len(moduleID)+"\x02\x01\x00", "\xF3\x01meta\x02\x01\x00"
	one := Snapshot(v13, before, again(0), value, until(future)+meta+word("a", "1"), after)
	two := Snapshot(v13, before, again(0), word("b", "2"), after)
	run(t, files(one, two)).writes(t, Snapshot(v13, before, db(0, 3, 1), value, until(future)+meta+word("a", "1"), word("b", "2"), after))

	dropped := run(t, files(one), "--drop-modules").writes(t, Snapshot(v13, db(0, 1, 1), until(future)+word("a", "1")))
	if dropped.Exits(t, 0, "data of the module ReJSON-RL", "value of the module type ReJSON-RL", "metadata"); len(dropped.report.LeftOut) != 4 {
		t.Errorf("want four losses named, but %s", dropped)
	}
	differing := files(Snapshot(v13, before), Snapshot(v13, moduleData(1, "other")))
	run(t, differing).isRefused(t, 2, "data of the module ReJSON-RL, which differs")
	run(t, differing, "--on-conflict", "last").writes(t, differing[1])
}

func TestTemplates(t *testing.T) {
	t.Parallel()
	const v15 = "REDIS0015"
	template := func(id int, names ...string) string { return "\xF2" + Len(id) + Len(len(names)) + Str(names...) }
	array := func(key string, id int) string { return "\x20" + Str(key) + Len(id) + Str("v") }
	packed := func(key string, id byte) string { return "\x1E" + Str(key, Listpack(string(id), "v")) }
	one := Snapshot(v15, template(0, "f"), template(1, "g"), template(7, "unused"), again(0), array("a", 0), packed("b", 1))
	run(t, files(one), "--key", "b").writes(t, Snapshot(v15, template(1, "g"), db(0, 1, 0), packed("b", 1)))

	two := Snapshot(v15, template(0, "h"), template(1, "f"), again(0), array("c", 0), until(future)+packed("d", 0), array("e", 1), packed("f", 1))
	run(t, files(one, two)).writes(t, Snapshot(v15, template(0, "f"), template(1, "g"), template(2, "h"), db(0, 6, 1),
		array("a", 0), packed("b", 1), array("c", 2), until(future)+packed("d", 2), array("e", 0), packed("f", 0)))
}

func TestAuxFields(t *testing.T) {
	t.Parallel()
	const v9 = "REDIS0009"
	script := aux("lua", "return 1")
	stale := aux("repl-id", strings.Repeat("a", 40)) + aux("REPL-OFFSET", "5") + aux("aof-base", "0") + aux("used-mem", "9") + aux("cluster-slot-states", "x")
	one := Snapshot(v9, aux("redis-ver", "6.2.6"), aux("ctime", "100"), stale, script)
	two := Snapshot(v9, aux("redis-ver", "5.0.1"), aux("ctime", "99"), aux("own", "x"), script)
	run(t, files(one, two)).writes(t, Snapshot(v9, aux("redis-ver", "6.2.6"), "\xFA"+Str("ctime")+"\xC0\x63", script, aux("own", "x"))).Exits(t, 0, "repl-id")
	run(t, files(one, Snapshot(v9))).writes(t, Snapshot(v9, aux("redis-ver", "6.2.6"), script))

	importing := run(t, files(Snapshot("VALKEY080", "\xF3"+Str("job")+"\x01\x00\x05"))).writes(t, Snapshot("VALKEY080"))
	if importing.report.Omitted["slot import"] != 1 {
		t.Errorf("want the slot import named, but %s", importing)
	}
}

func TestTheFormatHoldsEveryRecord(t *testing.T) {
	t.Parallel()
	redis, valkey := Read(t, "rdb/redis-7.4/all-types.rdb"), Read(t, "rdb/valkey-9.1/all-types.rdb")
	plain := func(magic string) []byte { return Snapshot(magic, again(9), word("plain", "v")) }
	wide, compact := Read(t, "recent/redis7.0-backlen16383.rdb"), Read(t, "recent/valkey9.1.0-cli-rdb11-backlen16383.rdb")
	cron := Snapshot("REDIS0009", again(0), "\x40"+Str("job", "return 1")+U64(1)+U64(1)+"\x00\x00")
	dragonfly := Snapshot("REDIS0009", aux("df-ver", "1.33"), again(0), "\x1E"+Str("json", "{}"))
	for name, c := range map[string]struct {
		inputs [][]byte
		want   string // a magic, or a complaint
	}{
		"the newer":             {files(plain("REDIS0006"), redis), "REDIS0012"},
		"Valkey's hash":         {files(plain("REDIS0012"), valkey), "VALKEY080"},
		"Redis's hash":          {files(plain("VALKEY080"), redis), "REDIS0012"},
		"both hashes":           {files(redis, run(t, files(valkey), "--prefix", "v:").file), "convert --redis 7.4"},
		"wide for wide":         {files(wide, plain("REDIS0012")), "REDIS0012"},
		"wide for compact":      {files(wide, plain("REDIS0014")), "misreads a wide back-length"},
		"compact for wide":      {files(compact, plain("REDIS0012")), "misreads a compact back-length"},
		"compact for its own":   {files(plain(v11), compact), v11},
		"a fork's type":         {files(plain("REDIS0009"), cron), "REDIS0009"},
		"a fork's type, newer":  {files(plain(v11), cron), "KeyDB cron job"},
		"Dragonfly's type":      {files(plain("REDIS0009"), dragonfly), "REDIS0009"},
		"a stream's empty node": {files(ReadFile(t, Faulty("stream-node-all-deleted.rdb")), plain("REDIS0014")), "no live entry"},
	} {
		t.Run(name, func(t *testing.T) {
			if f := run(t, c.inputs); strings.Contains(c.want, " ") {
				f.isRefused(t, 2, c.want, "zltool convert")
			} else if f.Exits(t, 0); string(f.file[:9]) != c.want {
				t.Errorf("want %s, but %s", c.want, f)
			}
		})
	}
	// What is not selected stands in no one's way.
	run(t, files(wide, plain("REDIS0014")), "--db", "9").Exits(t, 0)
}

func TestAnInputThatChangesIsCaught(t *testing.T) {
	t.Parallel()
	saved := Snapshot(v11, again(0), word("a", "1"))
	for _, later := range [][]byte{Snapshot(v11, again(0), word("a", "2")), saved[:13]} {
		now := saved
		open := func() (*input.Stream, error) {
			return input.Open(t.Context(), "-", input.Options{Stdin: strings.NewReader(string(now))})
		}
		all := selector.New(selector.Options{Types: []string{selector.AllTypes}})
		plan := Must(filter.NewPlan([]filter.Input{{Path: "dump.rdb", Open: open}}, filter.Options{Selector: all}))
		now = later
		if err := plan.Write([]io.Writer{io.Discard}); err == nil || !strings.Contains(err.Error(), "dump.rdb: it changed") {
			t.Errorf("got %v", err)
		}
		plan.Close()
	}
}
