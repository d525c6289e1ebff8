package cli_test

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestCases(t *testing.T) {
	findings := map[string]string{
		"zero-length-node.rdb":          "error quicklist.empty-node",
		"empty-ziplist.rdb":             "warning list.empty",
		"stale-node-size-short.rdb":     "error ziplist.zlbytes",
		"ziplist-bad-prevlen.rdb":       "error ziplist.prevlen: entry 1: prevlen is 7, but entry 0 is 3 bytes",
		"dup-key.rdb":                   "error rdb.duplicate-key",
		"zeros-between-records.rdb":     "error rdb.zeroed: 4095 bytes",
		"listpack-zeroed-inside.rdb":    "error listpack.backlen",
		"quicklist-one-node-70000.rdb":  "error quicklist.node-count: a node has 70000 entries",
		"backlen-16383-three-bytes.rdb": "warning listpack.backlen-spelling",
		"backlen-16383-two-bytes.rdb":   "warning listpack.backlen-spelling",
		"lzf-bad-backref.rdb":           "error lzf.reference",
		"bad-string-encoding.rdb":       "error rdb.string-encoding",
		"module-aux.rdb":                "warning rdb.module",
		"no-checksum.rdb":               "warning rdb.no-checksum",
		"empty.rdb":                     "error rdb.empty",
		"truncated.rdb":                 "error rdb.truncated",
		"zero-head.rdb":                 "error rdb.zeroed",
		"zero-page.rdb":                 "error rdb.zeroed: 4096 bytes",
		"bitflip.rdb":                   "error rdb.checksum",
		"crlf.rdb":                      "error input.line-ends",
		"utf8-replaced.rdb":             "error input.utf8",
		"utf16.rdb":                     "error input.utf16",
		"text-before-magic.rdb":         "error rdb.leading-bytes",
		"concatenated.rdb":              "warning rdb.second-snapshot",
	}
	for _, row := range strings.Split(strings.TrimSpace(string(Read(t, "cases/expected.tsv"))), "\n")[1:] {
		cells := strings.Split(row, "\t")
		v := judge(t, "check", Read(t, "cases/"+cells[0]))
		var got []string
		for _, f := range v.Findings {
			got = append(got, fmt.Sprintf("%s %s: %s", f.Severity, f.Code, f.Message))
		}
		if want := findings[cells[0]]; v.Status != cells[1] || len(got) != min(len(want), 1) || want != "" && !strings.HasPrefix(got[0], want) {
			t.Errorf("%s is %s with %q, want %s with %q", cells[0], v.Status, got, cells[1], want)
		}
	}
	run("check", Path("cases/bitflip.rdb")).exits(t, 1, `ca#he" was "`, "zltool repair restores the file exactly")
	run("check", Path("cases/truncated.rdb")).exits(t, 1, "cut short", "key l82", "whole keys: 49")
}

func TestTwentyDamagedListsAreNamedAtTheirBytes(t *testing.T) {
	rng := seeded(3)
	file, want := []byte("REDIS0011"), map[string]int64{}
	for i := range 3000 {
		key, elements := fmt.Sprint("list:", i), Numbered("element-", 10)
		// Each entry is 11 bytes. These are the places of a size, a count, a link and the end.
		record, places := "\x0E"+Str(key)+"\x01"+Str(Ziplist(elements...)), []int{-121, -117, -113, -12, -1}
		if i%300 < 150 {
			record, places = List(key, Listpack(elements...)), []int{-117, -113, -13, -1}
		}
		if file = append(file, record...); i%150 == 7 {
			at := len(file) + places[rng.IntN(len(places))]
			file[at] ^= 0x14
			want[key] = int64(at)
		}
	}
	v := judge(t, "check", Sum(append(file, 0xFF)))
	if len(v.Findings) != 20 || v.Checksum != "ok" {
		t.Fatalf("%d findings, checksum %s", len(v.Findings), v.Checksum)
	}
	for _, f := range v.Findings {
		if *f.Offset != want[string(*f.Key)] || *f.Node != 0 || f.BlobOffset == nil {
			t.Errorf("%s is named at offset %d, want %d: %s", f.Key, *f.Offset, want[string(*f.Key)], f.Message)
		}
	}
}

func TestFaultsOfOtherTypes(t *testing.T) {
	k, nan := Str("k"), U64(math.Float64bits(math.NaN()))
	many := Numbered("member-", 60000)
	for _, c := range []struct{ code, record string }{
		{"value.duplicate-member", "\x02" + k + "\x02" + Str("12") + "\xC0\x0C"},
		{"value.duplicate-member", "\x02" + k + Len(len(many)+1) + Str(many...) + Str(many[3])},
		{"value.duplicate-member", "\x04" + k + "\x02" + Str("f", "1", "f", "2")},
		{"value.duplicate-member", "\x10" + k + Str(Listpack("7", "a", "\x07", "b"))},
		{"value.duplicate-member", "\x05" + k + "\x02" + Str("m") + U64(0) + Str("m") + U64(0)},
		{"value.pairs", "\x10" + k + Str(Listpack("f", "v", "odd"))},
		{"value.pairs", "\x0C" + k + Str(Ziplist("m"))},
		{"zset.score", "\x05" + k + "\x01" + Str("m") + nan},
		{"zset.score", "\x03" + k + "\x01" + Str("m") + "\xFD"},
		{"zset.score", "\x11" + k + Str(Listpack("m", "nan"))},
		{"zset.order", "\x11" + k + Str(Listpack("m", "\x02", "n", "\x01"))},
		{"zset.order", "\x11" + k + Str(Listpack("\x09", "\x01", "10", "\x01"))},
		{"zset.score", "\x11" + k + Str(Listpack("m", "0x1_0p0"))},
		{"zipmap.length", "\x09" + k + Str("\x01\xFE\x01\x00\x00\x00f\x01\x00v\xFF")},
		{"intset.member", "\x0B" + k + Str("\x02\x00\x00\x00\x02\x00\x00\x00\x05\x00\x05\x00")},
		{"intset.length", "\x0B" + k + Str("\x02\x00\x00\x00\x03\x00\x00\x00\x05\x00\x06\x00")},
		{"zipmap.length", "\x09" + k + Str("\x01\x01f\x09\x00v\xFF")},
		{"ziplist.zlend", "\x0D" + k + Str(strings.TrimSuffix(Ziplist("f", "v"), "\xFF")+"\x00")},
		{"stream.structure", "\x0F" + k + "\x01" + Str(strings.Repeat("i", 16), Listpack("\x05", "\x00", "\x00", "\x00")) + "\x05\x01\x01\x00"},
		{"lzf.reference", "\x04" + k + "\x01" + Str("f") + "\xC3\x02\x03\x20\x05"},
		{"rdb.duplicate-key", "\x00" + Str("12", "v") + "\x00\xC0\x0C" + Str("v")},
	} {
		v := judge(t, "check", Snapshot("REDIS0010", c.record, List("after", Listpack("x"))))
		if !slices.Equal(v.errors(), []string{c.code}) || v.KeysByType["list"] != 1 || v.Findings[0].Key == nil {
			t.Errorf("%.40q: want %s, got %+v", c.record, c.code, v)
		}
	}
	if v := judge(t, "check", Snapshot("REDIS0010", "\x00"+k+k, "\xFE\x01", "\x00"+k+k)); v.Status != "ok" {
		t.Errorf("one name in two databases gives %+v", v)
	}
}

func TestAHugeSizeHintIsAWarning(t *testing.T) {
	v := judge(t, "check", Snapshot("REDIS0009", "\xFB\x01"+Len(uint64(1)<<39), "\x00"+Str("k", "v")))
	if v.Status != "ok" || len(v.Findings) != 1 || v.Findings[0].Code != "rdb.size-hint" {
		t.Errorf("got %+v", v)
	}
}

func TestValuesThatOnlySomeServersHave(t *testing.T) {
	pipe(Snapshot("VALKEY080", "\x16"+Str("h")+"\x00"), "check", "-").exits(t, 0, "warning value.empty")
	pipe(Snapshot("REDIS0014", "\x1D"+Str("k")+Len(99999)), "check", "-").exits(t, 0, "warning rdb.module", "GCRA")
	pipe(Snapshot("VALKEY080", "\xF3"+Str(strings.Repeat("0", 40))+"\x01\x05\x09"), "check", "-").exits(t, 0, "warning rdb.cluster")
}

func TestOnlyValkeyTakesOtherEngines(t *testing.T) {
	library := "\xF5" + Str("#!mua name=l\n")
	redis := Snapshot("REDIS0010", library)
	if _, err := Load(t, redis); err == nil || !slices.Equal(judge(t, "check", redis).errors(), []string{"rdb.function"}) {
		t.Errorf("got %+v, and the server says %v", judge(t, "check", redis), err)
	}
	valkey := Snapshot("REDIS0011", "\xFA"+Str("valkey-ver", "8.1.0"), library)
	pipe(valkey, "check", "-").exits(t, 0, "warning rdb.module")
	pipe(valkey, "check", "-", "--redis", "7.2").exits(t, 1, "Redis has only Lua")
}

func TestOnlyTheChecksumAfterTheEndMarkerCounts(t *testing.T) {
	file := Sum([]byte("REDIS0010\x00" + Str("k", "v") + "\xFF12345678\x99\x99"))
	if _, err := Load(t, file); err == nil || judge(t, "check", file).Checksum != "mismatch" {
		t.Errorf("got %+v, and the server says %v", judge(t, "check", file), err)
	}
}

func TestAFloodIsCapped(t *testing.T) {
	file := Snapshot("REDIS0011", slices.Repeat([]string{"\x00" + Str("k", "v")}, 1001)...)
	if v := judge(t, "check", file, "--max-findings", "5"); len(v.Findings) != 6 || !strings.HasPrefix(v.Findings[5].Message, "995 more") {
		t.Errorf("got %+v", v.Findings)
	}
}

func TestCausesInPlainWords(t *testing.T) {
	base := Read(t, "cases/base.rdb")
	for code, file := range map[string]string{
		"input.error-page":   "<?xml version=\"1.0\"?><Error><Code>AccessDenied</Code></Error>",
		"input.lfs-pointer":  "version https://git-lfs.example/spec/v1\noid sha256:00\nsize 12\n",
		"input.text":         "Permission denied\n",
		"rdb.trailing-bytes": string(base) + "\x01\x02junk",
		"rdb.padding":        string(base) + string(make([]byte, 4000)),
		"rdb.zeroed":         string(make([]byte, 100000)),
		"input.wrapper":      string(Read(t, "wrapped/plain.rdb.gz")[:200]),
		"input.unsupported":  "*1\r\n$4\r\nPING\r\n",
	} {
		if v := judge(t, "check", []byte(file)); len(v.Findings) != 1 || v.Findings[0].Code != code {
			t.Errorf("want %s, got %+v", code, v.Findings)
		}
	}
}

func TestNoKeyIsFoundInWhatIsNoSnapshot(t *testing.T) {
	for code, files := range map[string][]string{
		"input.error-page": {"<?xml version=\"1.0\"?>\n<Error><Code>AccessDenied</Code>" + strings.Repeat("<Id>0123456789</Id>\n", 30), "{\n  \"error\": 403\n}\n"},
		"input.text":       {string(ReadFile(t, filepath.Join(Root(), "README.md"))), strings.Repeat("a line of some log file, one of many\n", 40000)},
		"rdb.header":       {string(Read(t, "convert/jobs.ziplist")), string(Payload(9, "\x00"+Str("v"))) + "\n"},
	} {
		for _, file := range files {
			if v := judge(t, "check", []byte(file)); len(v.Findings) != 1 || v.Findings[0].Code != code || v.Keys != 0 || len(listsIn(t, []byte(file))) != 0 {
				t.Errorf("%.30q: want %s, got %+v", file, code, v)
			}
		}
	}
	encoded := base64.StdEncoding.AppendEncode(nil, Read(t, "cases/base.rdb"))
	for _, command := range []string{"check", "dump", "repair", "validate"} {
		pipe(encoded, command, "-").exits(t, 1, "snapshot", "base64")
	}
	page := []byte("<html>\n<title>502 Bad Gateway</title>\n")
	pipe(page, "repair", "-", "-f", "json").exits(t, 1, `"input.error-page"`, `"recovered": false`)
	pipe([]byte("\n"), "validate", "-").exits(t, 1, "a key that does not exist")
	base := Read(t, "cases/base.rdb")
	for _, before := range [][]byte{bytes.Repeat([]byte("some log\n"), 50000), make([]byte, 512)} {
		if r := repair(t, slices.Concat(before, base)); !bytes.Equal(r.output, base) {
			t.Errorf("behind %.9q: %q", before, r.Notes)
		}
	}
}

func TestPolicies(t *testing.T) {
	made := func(ago time.Duration) []byte {
		return Snapshot("REDIS0011", "\xFA"+Str("ctime", fmt.Sprint(time.Now().Add(-ago).Unix())), List("l", Listpack("x")))
	}
	for _, c := range []struct {
		file        []byte
		flags, code string
	}{
		{made(25 * time.Hour), "--max-age 26h", ""},
		{made(25 * time.Hour), "--max-age 1d", "policy.max-age"},
		{made(-100 * time.Hour), "--max-age 1d", "policy.max-age"},
		{Snapshot("REDIS0011"), "--max-age 1d", "policy.max-age"},
		{made(0), "--min-keys 1 --strict", ""},
		{made(0), "--min-keys 2", "policy.min-keys"},
		{made(0), "--redis 7.2", ""},
		{made(0), "--redis valkey-9.0", ""},
		{made(0), "--redis 7.0.15", "policy.redis"},
		{Snapshot("REDIS0012"), "--redis valkey-8.0", "policy.redis"},
		{Snapshot("VALKEY080"), "--redis 8.8", "policy.redis"},
		{Read(t, "cases/backlen-16383-two-bytes.rdb"), "--redis 7.4", "policy.redis"},
		{Read(t, "cases/backlen-16383-three-bytes.rdb"), "--redis 7.4", ""},
		{Read(t, "cases/backlen-16383-three-bytes.rdb"), "--redis valkey-9.1", "policy.redis"},
		{Read(t, "cases/no-checksum.rdb"), "--strict", "policy.strict"},
	} {
		v := judge(t, "check", c.file, strings.Fields(c.flags)...)
		if got := strings.Join(v.errors(), " "); got != c.code || (v.Status == "failed") != (c.code != "") {
			t.Errorf("%s on %.9s gives %s with %q, want %q", c.flags, c.file, v.Status, got, c.code)
		}
	}
}

func folder(t *testing.T, files map[string][]byte) string {
	dir := t.TempDir()
	for name, data := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil || os.WriteFile(path, data, 0o600) != nil {
			t.Fatalf("cannot write %s", path)
		}
	}
	return dir
}

func TestFoldersAndArchives(t *testing.T) {
	files := map[string][]byte{"README": []byte("backups"), "a/no-extension": Read(t, "cases/base.rdb"), "b/dump.rdb": []byte("ruined"), "c.rdb.zst": Read(t, "wrapped/plain.rdb.zst")}
	for _, path := range []string{folder(t, files), WriteFile(t, "backup", archived(files))} {
		run("check", path).exits(t, 1, "3 files checked: 2 ok, 1 corrupt; 1 passed over", "README: not a snapshot")
	}
	run("check", folder(t, map[string][]byte{"README": nil})).exits(t, 2, "found no snapshot")
	run("check", folder(t, map[string][]byte{"appendonly.aof.manifest": []byte("file gone.rdb seq 1 type b\n")})).exits(t, 1, "aof.missing-file", "gone.rdb")
	run("check", Path("containers/appendonlydir")).exits(t, 0, "aof.snapshot-only")
	run("check", Path("containers/preamble.aof")).exits(t, 0, "only the snapshot part was judged")
}

func TestExitCodesRank(t *testing.T) {
	good, bad, gone, newer := Path("cases/base.rdb"), Path("cases/bitflip.rdb"), tempPath(t, "gone.rdb"), WriteFile(t, "new.rdb", Snapshot("REDIS0099"))
	run("check", good, newer).exits(t, 3, "1 ok, 1 unsupported")
	run("check", newer, gone, good).exits(t, 2, "1 unreadable")
	run("check", gone, bad, newer).exits(t, 1)
}

func TestShardsSplitTheFiles(t *testing.T) {
	var paths []string
	for shard := 1; shard <= 7; shard++ {
		for _, v := range run("check", Path("rdb"), "--shard", fmt.Sprint(shard, "/7"), "-f", "json").exits(t, 0).verdicts(t) {
			paths = append(paths, string(v.Path))
		}
	}
	if slices.Sort(paths); !slices.Equal(paths, Glob(t, "rdb/*/*.rdb")) {
		t.Errorf("the shards hold %d files", len(paths))
	}
	run("check", Path("cases/base.rdb"), "--shard", "2/2").exits(t, 2, "more shares than the 1 file")
}
