package walk_test

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestCases(t *testing.T) {
	t.Parallel()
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
		v := Judge(t, "check", Read(t, "cases/"+cells[0]))
		var got []string
		for _, f := range v.Findings {
			got = append(got, fmt.Sprintf("%s %s: %s", f.Severity, f.Code, f.Message))
		}
		if want := findings[cells[0]]; v.Status != cells[1] || len(got) != min(len(want), 1) || want != "" && !strings.HasPrefix(got[0], want) {
			t.Errorf("%s is %s with %q, want %s with %q", cells[0], v.Status, got, cells[1], want)
		}
	}
	Run("check", Path("cases/bitflip.rdb")).Exits(t, 1, `ca#he" was "`, "zltool repair restores the file exactly")
	Run("check", Path("cases/truncated.rdb")).Exits(t, 1, "cut short", "key l82", "whole keys: 49")
}

func TestTwentyDamagedListsAreNamedAtTheirBytes(t *testing.T) {
	t.Parallel()
	rng := Seeded(3)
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
	v := Judge(t, "check", Sum(append(file, 0xFF)))
	if len(v.Findings) != 20 || v.Checksum != "ok" {
		t.Fatalf("%d findings, checksum %s", len(v.Findings), v.Checksum)
	}
	for _, f := range v.Findings {
		if *f.Offset != want[string(*f.Key)] || *f.Node != 0 || f.BlobOffset == nil {
			t.Errorf("%s is named at offset %d, want %d: %s", f.Key, *f.Offset, want[string(*f.Key)], f.Message)
		}
	}
}
