package filter_test

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/rdb"
)

const v11 = "REDIS0011"

func TestEveryFixtureKeepsItsKeysByteForByte(t *testing.T) {
	t.Parallel()
	for _, path := range Sample(slices.Concat(Glob(t, "rdb/*/*.rdb"), Glob(t, "large-values/*.rdb"), Glob(t, "recent/*.rdb")), 5) {
		in := ReadFile(t, path)
		f := run(t, files(in))
		if f.Exits(t, 0); !maps.Equal(storedKeys(f.file), storedKeys(in)) || string(f.file[:9]) != string(in[:9]) {
			t.Errorf("the copy of %s differs", path)
		}
		if Judge(t, "check", in, "--strict").Status != Judge(t, "check", f.file, "--strict").Status && !strings.Contains(path, "nochecksum") {
			t.Errorf("check --strict judges the copy of %s otherwise", path)
		}
	}
}

func TestSizesAreThoseOfTheOutput(t *testing.T) {
	t.Parallel()
	a, b, c := word("a", "1"), until(future)+"\xF8\x05"+word("b", "2"), until(future)+word("c", "3")
	slot, empty := "\xF4\x07\x09\x09", "\x02"+Str("e")+"\x00"
	in := Snapshot("REDIS0012", db(0, 9, 9), slot, a, empty, aux("slot-info", "7,9,9"), b, db(5, 1, 1), c, again(0), word("d", "4"))
	run(t, files(in), "--exclude", "d").writes(t, Snapshot("REDIS0012", db(0, 2, 1), a, b, db(5, 1, 1), c))
	run(t, files(in), "--exclude", "b").writes(t, Snapshot("REDIS0012", db(0, 2, 0), a, db(5, 1, 1), c, again(0), word("d", "4")))
	run(t, files(in), "--db", "7").writes(t, Snapshot("REDIS0012")).Exits(t, 0, "no key is selected")
	run(t, files(in), "--key", "nope").isRefused(t, 2, "key nope is not in the file")
	// Sizes came with version 7.
	run(t, files(Snapshot("REDIS0006", again(2), a))).writes(t, Snapshot("REDIS0006", again(2), a))
}

func TestLengthAndSizeAreThoseOfAllParts(t *testing.T) {
	t.Parallel()
	long := "\x02" + Str("long") + Len(100_000) + Str(Numbered("member", 100_000)...)
	in := Snapshot(v11, again(0), word("a", "1"), long, word("z", "1"))
	for _, flags := range [][]string{{"--min-length", "100000"}, {"--min-size", strconv.Itoa(len(long))}} {
		run(t, files(in), flags...).writes(t, Snapshot(v11, db(0, 1, 0), long))
	}
	run(t, files(in), "--min-size", strconv.Itoa(len(long)+1)).writes(t, Snapshot(v11))
	run(t, files(in), "--prefix", "p", "--type", "set").writes(t, Snapshot(v11, db(0, 1, 0), "\x02"+Str("plong")+long[6:]))
}

func TestPrefixAndDatabase(t *testing.T) {
	t.Parallel()
	number, packed := "\x00\xC0\x07"+Str("v"), "\x00\xC3\x05\x1E\x00a\xE0\x14\x00"+Str("v")
	in := Snapshot(v11, again(1), until(future)+"\xF9\x03"+number, again(2), packed, word("", "v"))
	run(t, files(in), "--prefix", `"\xff:"`, "--to-db", "0", "--match", "?*").writes(t,
		Snapshot(v11, db(0, 2, 1), until(future)+"\xF9\x03"+word("\xff:7", "v"), word("\xff:"+strings.Repeat("a", 30), "v")))
	run(t, files(in), "--to-db", "16").Exits(t, 0, "database 16 needs a server with more")
}

func TestTTL(t *testing.T) {
	t.Parallel()
	const made = 1_000_000_000
	ctime, inSeconds := aux("ctime", strconv.Itoa(made)), "\xFD"+U64(made + 120)[:4]
	in := Snapshot(v11, ctime, again(0), until(made*1000-1)+word("gone", "v"), until(made*1000+60_000)+"\xF9\x03"+word("a", "v"), inSeconds+word("b", "v"), word("c", "v"))

	kept := run(t, files(in))
	if kept.Exits(t, 0, "3 keys that expired"); !maps.Equal(storedKeys(kept.file), storedKeys(in)) {
		t.Errorf("keep changes keys: %q", kept.file)
	}
	run(t, files(in), "--ttl", "drop").writes(t,
		Snapshot(v11, "\xFA"+Str("ctime")+"\xC2"+U64(made)[:4], db(0, 4, 0), word("gone", "v"), "\xF9\x03"+word("a", "v"), word("b", "v"), word("c", "v")))

	before := time.Now().UnixMilli()
	shifted := run(t, files(in), "--ttl", "shift")
	took, left := time.Now().UnixMilli()-before, map[string]int64{"a": 60_000, "b": 120_000, "c": 0}
	shifted.Exits(t, 0, "left out: 1 key that had expired before")
	EachRecord(shifted.file, func(b *rdb.Batch, r *rdb.Record) {
		want, isKey := left[string(b.Key(r))]
		if late := r.ExpireMs - before - want; isKey && (r.HasExpiry != (want > 0) || r.HasExpiry && (late < 0 || late > took)) {
			t.Errorf("%s expires at %d, want %d ms after %d", b.Key(r), r.ExpireMs, want, before)
		}
	})
	if at := Must(strconv.ParseInt(AuxOf(shifted.file)["ctime"], 10, 64)); shifted.report.Keys != 3 || at < before/1000 {
		t.Errorf("shift gives %d keys, made at %d", shifted.report.Keys, at)
	}
	run(t, files(in, Snapshot(v11)), "--ttl", "shift").isRefused(t, 2, "in1: --ttl shift needs the time")
}

func TestMembersThatExpire(t *testing.T) {
	t.Parallel()
	const v17 = "REDIS0017"
	set, hash := "\x23"+Str("s")+U64(future)+"\x01\x01"+Str("m"), "\x18"+Str("h")+U64(future)+"\x01\x01"+Str("f", "v")
	run(t, files(Snapshot(v17, again(0), set, hash)), "--ttl", "drop").writes(t,
		Snapshot(v17, db(0, 2, 0), "\x02"+Str("s")+"\x01"+Str("m"), "\x04"+Str("h")+"\x01"+Str("f", "v")))
	shifted := run(t, files(Snapshot(v17, aux("ctime", "100"), again(0), set)), "--ttl", "shift")
	if shifted.Exits(t, 0, "the members of 1 key expire when the input says"); storedKeys(shifted.file)["0:s"] != set {
		t.Errorf("the set is changed: %q", shifted.file)
	}
}

func TestKeyDBsFieldsGoWithTheirKey(t *testing.T) {
	t.Parallel()
	set := func(key string) string { return "\x02" + Str(key) + "\x01" + Str("m") }
	stamp, expiry := aux("mvcc-tstamp", "s"), aux("keydb-subexpire-key", "m")+aux("keydb-subexpire-when", "4102444800000")
	a, b := stamp+set("a")+expiry, until(future)+stamp+set("b")+expiry
	in := Snapshot("REDIS0009", again(0), a, b, stamp+set("c"))
	run(t, files(in), "--key", "a").writes(t, Snapshot("REDIS0009", db(0, 1, 0), a))
	run(t, files(in), "--key", "b").writes(t, Snapshot("REDIS0009", db(0, 1, 1), b))
	run(t, files(in), "--exclude", "c", "--ttl", "drop").writes(t, Snapshot("REDIS0009", db(0, 2, 0), stamp+set("a"), stamp+set("b")))

	dated := Snapshot("REDIS0009", aux("ctime", "4102444700"), again(0), a)
	at := Must(strconv.ParseInt(AuxOf(run(t, files(dated), "--ttl", "shift").file)["keydb-subexpire-when"], 10, 64))
	if left := time.Until(time.UnixMilli(at)); left <= 0 || left > 100*time.Second {
		t.Errorf("the member has %v left, want 100 s", left)
	}
}

func TestPipesAndWrappers(t *testing.T) {
	t.Parallel()
	a, b := Snapshot(v11, again(0), word("a", "1")), Snapshot(v11, again(0), word("b", "2"))
	aof := Archived(map[string][]byte{"d/x.aof.manifest": []byte("file x.aof.1.base.rdb seq 1 type b\n"), "d/x.aof.1.base.rdb": Snapshot(v11, again(0), word("c", "3"))})
	o := Pipe(Gzipped(a), "filter", WriteFile(t, "aof.tgz", aof), "-", WriteFile(t, "b.gz", Gzipped(b)), "-o", "-").Exits(t, 0, "Wrote 3 keys")
	if want := Snapshot(v11, db(0, 3, 0), word("c", "3"), word("a", "1"), word("b", "2")); o.Out != string(want) {
		t.Errorf("got %q, want %q", o.Out, want)
	}
}

func TestCommandsAreNeverLostInSilence(t *testing.T) {
	t.Parallel()
	const del = "*2\r\n$3\r\nDEL\r\n$1\r\na\r\n"
	part := Snapshot(v11, aux("aof-preamble", "1"), again(0), word("a", "1"))
	aof, want := []byte(string(part)+del), Snapshot(v11, db(0, 1, 0), word("a", "1"))
	run(t, files(aof)).isRefused(t, 2, "--snapshot-part")
	run(t, files(Changed(aof, len(part)-10, '2'))).isRefused(t, 1, "--snapshot-part")
	run(t, files(aof), "--snapshot-part").writes(t, want).Exits(t, 0, "not the keys that a server would have")
	run(t, files(part)).writes(t, want)
	run(t, files([]byte(del)), "--snapshot-part").isRefused(t, 2, "no snapshot part")
	run(t, files(Snapshot("VALKEY081", again(0), word("a", "1"), "\xF2"+del))).isRefused(t, 2, "--snapshot-part")
	Run("filter", Path("aof/redis-7.4")).Exits(t, 2, "--snapshot-part")
}

func TestSplitByDatabase(t *testing.T) {
	t.Parallel()
	a, b, c, dir := word("a", "1"), word("b", "2"), word("c", "3"), filepath.Join(t.TempDir(), "dbs")
	Pipe(Snapshot(v11, library("l", "f"), again(3), a, again(0), b, again(3), c), "filter", "-", "--split", "db", "-o", dir+"/").Exits(t, 0)
	for name, keys := range map[string]string{"db-0.rdb": db(0, 1, 0) + b, "db-3.rdb": db(3, 2, 0) + a + c} {
		if got, want := ReadFile(t, filepath.Join(dir, name)), Snapshot(v11, library("l", "f"), keys); string(got) != string(want) {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
	Pipe(Snapshot(v11, again(3), a), "filter", "-", "--split", "2").Exits(t, 0, "a cluster node has only database 0")
	var many []string
	for i := range 257 {
		many = append(many, again(i), a)
	}
	Pipe(Snapshot(v11, many...), "filter", "-", "--split", "db", "-o", dir+"2/").Exits(t, 2, "257 databases")
	if _, err := os.Stat(dir + "2"); err == nil {
		t.Error("a refused split leaves a folder")
	}
}
