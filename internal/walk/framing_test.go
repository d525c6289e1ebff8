package walk_test

import (
	"bytes"
	"slices"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestAHugeSizeHintIsAWarning(t *testing.T) {
	t.Parallel()
	v := Judge(t, "check", Snapshot("REDIS0009", "\xFB\x01"+Len(uint64(1)<<39), "\x00"+Str("k", "v")))
	if v.Status != "ok" || len(v.Findings) != 1 || v.Findings[0].Code != "rdb.size-hint" {
		t.Errorf("got %+v", v)
	}
}

func TestTheLargestLengthIsRefusedWhereAServerRefusesIt(t *testing.T) {
	t.Parallel()
	largest := Len(^uint64(0))
	for name, record := range map[string]string{
		"an idle time":    "\xF8" + largest + "\x00" + Str("k", "v"),
		"a database":      "\xFE" + largest,
		"a size":          "\xFB" + largest + Len(0),
		"a string":        "\x00" + Str("k") + largest,
		"a count":         "\x02" + Str("k") + largest + Str("m"),
		"a stream's last": "\x0F" + Str("k") + Len(0) + Len(0) + largest + largest + Len(0),
	} {
		file := Snapshot("REDIS0009", record)
		if v, err := Judge(t, "check", file), ReadsBack(t, file); (v.Status == "ok") != (err == nil) {
			t.Errorf("as %s it is %s, but the server says: %v", name, v.Status, err)
		}
	}
}

func TestOnlyTheChecksumAfterTheEndMarkerCounts(t *testing.T) {
	t.Parallel()
	file := Sum([]byte("REDIS0010\x00" + Str("k", "v") + "\xFF12345678\x99\x99"))
	if _, err := Load(t, file); err == nil || Judge(t, "check", file).Checksum != "mismatch" {
		t.Errorf("got %+v, and the server says %v", Judge(t, "check", file), err)
	}
}

func TestAFileCutAnywhere(t *testing.T) {
	t.Parallel()
	whole := Read(t, "rdb/redis-7.2/edges.rdb")
	lists := ListsIn(t, whole)
	for size := 1; size < len(whole); size += 1 + len(whole)/Rounds(200) {
		if v := Judge(t, "check", whole[:size]); len(v.Errors()) != 1 || v.Errors()[0] != "rdb.truncated" {
			t.Fatalf("cut to %d: %+v", size, v.Findings)
		}
		for _, l := range Decode[[]DumpedList](t, Pipe(whole[:size], "dump", "-", "-f", "json").Exits(t, 1).Out) {
			want := lists[NameOf(l.DB, l.Key)].Elements
			if Digest(l.Elements) != Digest(want[:min(len(want), l.Length)]) || l.Damaged != (l.Length < len(want)) {
				t.Fatalf("cut to %d: %q has %d of %d elements; damaged: %v", size, l.Key, l.Length, len(want), l.Damaged)
			}
		}
	}
}

func TestZerosAfterAPreamble(t *testing.T) {
	t.Parallel()
	whole := Snapshot("REDIS0009", "\xFA"+Str("aof-preamble", "1"), "\x00"+Str("k", "v"))
	file := slices.Concat(whole, make([]byte, 4096))
	Pipe(file, "check", "-").Exits(t, 1, "refuses it as an append-only file")
	if r := Repair(t, file); r.Exact || !bytes.Equal(r.Output, whole) {
		t.Errorf("repair gives %+v", r)
	}
}
