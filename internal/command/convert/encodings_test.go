package convert_test

import (
	"encoding/binary"
	"maps"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/rdb"
)

func TestNewerTypesAreRetypedOrRefused(t *testing.T) {
	t.Parallel()
	template := "\xF2\x05\x02" + Str("a", "b")
	path := WriteFile(t, "new.rdb", Snapshot("REDIS0015", template, "\x14"+Str("set", Listpack("m", "\x07")),
		"\x1D"+Str("h1")+"\x00"+Str(Listpack("a", "b"), Listpack("\x00", "x", "y")), "\x1E"+Str("h2", Listpack("\x05", "x", "y")),
		"\x1F"+Str("h3")+"\x01\x02"+Str("a", "b", "x", "y"), "\x20"+Str("h4")+"\x05"+Str("x", "y")))
	r := MustLoad(t, Rewrite(t, path, "--redis", "7.0"))
	for _, key := range Numbered("h", 5)[1:] {
		if got := r.HGetAll(t.Context(), key).Val(); !maps.Equal(got, map[string]string{"a": "x", "b": "y"}) {
			t.Errorf("%s is %v", key, got)
		}
	}
	if got := slices.Sorted(slices.Values(r.SMembers(t.Context(), "set").Val())); !slices.Equal(got, []string{"7", "m"}) {
		t.Errorf("the set is %v", got)
	}
	out := TempPath(t, "out.rdb")
	Run("convert", Path("rdb/redis-7.4/all-types.rdb"), "--redis", "7.0", "-o", out).Exits(t, 2, "hfe:small", "--drop-unsupported")
	Run("convert", Path("cases/zero-page.rdb"), "-o", out).Exits(t, 1, "zltool repair")
	WantNothingBeside(t, out)
}

func TestBackLengthsAreWrittenAsTheTargetReadsThem(t *testing.T) {
	t.Parallel()
	wide, compact := Path("recent/redis7.0-backlen16383.rdb"), Path("recent/valkey9.1.0-backlen16383.rdb")
	nodesOf := func(file []byte) (nodes []string) {
		EachRecord(file, func(b *rdb.Batch, r *rdb.Record) {
			if r.Type.IsList() {
				nodes = append(nodes, string(b.Bytes(&b.Items(r)[0])))
			}
		})
		return nodes
	}
	// With no list selected, the nodes keep their bounds.
	if got := nodesOf(Rewrite(t, wide, "--redis", "valkey-9.1", "--match", "none")); !slices.Equal(got, nodesOf(ReadFile(t, compact))) {
		t.Error("the nodes for Valkey 9.1 are not those that it writes")
	}
	live := StartRedis(t).Version()
	for _, path := range []string{wide, compact} {
		if err := ReadsBack(t, Rewrite(t, path, "--redis", live, "--match", "none")); err != nil {
			t.Error(err)
		}
	}
}

// Redis 3.2 reads the first byte of a 64-bit length as that of a 32-bit one.
func TestLengthsAreNarrowedForRedis32(t *testing.T) {
	t.Parallel()
	records := func(length func(int) string) []string {
		str := func(s string) string { return length(len(s)) + s }
		return []string{
			"\xFA" + str("name") + str("value"), "\xFE" + length(3), "\xFB" + length(5) + length(0),
			"\x00" + str("string") + "\xC3" + length(5) + length(100) + "\x00x\xE0\x5A\x00",
			"\x02" + str("set") + length(2) + str(strings.Repeat("m", 9000)) + "\xC1\x00\x01",
			"\x03" + str("zset") + length(2) + str("a") + "\x031.5" + str("b") + "\xFE",
			"\xFC" + U64(1<<42) + "\x04" + str("hash") + length(1) + str("f") + str(""),
			"\x0E" + str("list") + length(1) + str(Ziplist("x")),
		}
	}
	wide := func(n int) string { return "\x81" + string(binary.BigEndian.AppendUint64(nil, uint64(n))) }
	o := Pipe(Snapshot("REDIS0008", records(wide)...), "convert", "-", "--redis", "3.2", "--match", "none", "-o", "-").Exits(t, 0)
	if want := strings.Join(records(Len[int]), ""); !strings.HasSuffix(o.Out[:len(o.Out)-9], want) {
		t.Errorf("got %.400q", o.Out)
	}
}

func TestAnOldZipmapCountIsRewritten(t *testing.T) {
	t.Parallel()
	file := Snapshot("REDIS0006", "\x09"+Str("h", "\xFF\x01f\x01\x00v\xFF"))
	o := Pipe(file, "convert", "-", "--redis", "7.0", "-o", "-").Exits(t, 0)
	if got := MustLoad(t, []byte(o.Out)).HGet(t.Context(), "h", "f").Val(); got != "v" {
		t.Errorf("the field is %q", got)
	}
}

func TestKeysAfterAPreReleaseLibraryAreRead(t *testing.T) {
	t.Parallel()
	for _, description := range []string{Len(0), Len(1) + Str("what it does")} {
		library := "\xF6" + Str("lib", "LUA") + description + Str("redis.register_function('f', function() return 7 end)")
		path := WriteFile(t, "rc.rdb", Snapshot("REDIS0010", library, List("l", Listpack("a"))))
		if l := ListsIn(t, ReadFile(t, path))["0:l"]; l.Length != 1 {
			t.Errorf("the list is %+v", l)
		}
		r := MustLoad(t, Rewrite(t, path, "--redis", DefaultServer(t).Version))
		if n, err := r.FCall(t.Context(), "f", nil).Int(); n != 7 {
			t.Errorf("the function gives %d: %v", n, err)
		}
	}
}
