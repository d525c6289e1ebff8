package value_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestFaultsOfOtherTypes(t *testing.T) {
	t.Parallel()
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
		v := Judge(t, "check", Snapshot("REDIS0010", c.record, List("after", Listpack("x"))))
		if !slices.Equal(v.Errors(), []string{c.code}) || v.KeysByType["list"] != 1 || v.Findings[0].Key == nil {
			t.Errorf("%.40q: want %s, got %+v", c.record, c.code, v)
		}
	}
	if v := Judge(t, "check", Snapshot("REDIS0010", "\x00"+k+k, "\xFE\x01", "\x00"+k+k)); v.Status != "ok" {
		t.Errorf("one name in two databases gives %+v", v)
	}
}

func TestValuesThatOnlySomeServersHave(t *testing.T) {
	t.Parallel()
	Pipe(Snapshot("VALKEY080", "\x16"+Str("h")+"\x00"), "check", "-").Exits(t, 0, "warning value.empty")
	Pipe(Snapshot("REDIS0014", "\x1D"+Str("k")+Len(99999)), "check", "-").Exits(t, 0, "warning rdb.module", "GCRA")
	Pipe(Snapshot("VALKEY080", "\xF3"+Str(strings.Repeat("0", 40))+"\x01\x05\x09"), "check", "-").Exits(t, 0, "warning rdb.cluster")
}

// By its source, Dragonfly takes any integer as a member's expiry, and nothing else.
func TestDragonflysExpiryIsAnInteger(t *testing.T) {
	t.Parallel()
	for expiry, exit := range map[string]int{"4294967296": 0, "-7": 0, "soon": 1} {
		file := Snapshot("REDIS0009", "\xFA"+Str("df-ver", "1.30"), "\x20"+Str("s")+"\x01"+Str("m", expiry))
		Pipe(file, "check", "-").Exits(t, exit)
		Pipe(file, "convert", "-", "--redis", "7.2", "--drop-metadata", "-o", "-").Exits(t, exit)
	}
}

func TestAnEmptyNodeAmongGoodOnesIsAWarning(t *testing.T) {
	t.Parallel()
	file := Snapshot("REDIS0010", List("l", Listpack("a"), Listpack(), Listpack("b")))
	if v, err := Judge(t, "check", file), ReadsBack(t, file); v.Status != "ok" || !v.Has("warning", "list.empty-node") || err != nil {
		t.Errorf("got %+v, and the server says: %v", v, err)
	}
}
