package cli_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/rdb"
)

// A conversion is the quicklist that a real server built from a ziplist.
type conversion struct {
	Input, Redis  string
	Fill, Depth   int
	Counts, Plain []int
	Nodes         string `json:"nodes_sha256"`
	LZFSizes      []int  `json:"lzf_sizes"`
	MemoryUsage   int64  `json:"memory_usage"`
}

func (c conversion) args(command string) []string {
	return []string{command, Path("convert/" + c.Input), "--redis", c.Redis, "--fill", fmt.Sprint(c.Fill), fmt.Sprint("--depth=", c.Depth), "-f", "json"}
}

func conversions(t *testing.T) (rows []conversion) {
	for i, row := range JSONLines[conversion](t, Read(t, "convert/expected.jsonl")) {
		if i%11 == 0 || !testing.Short() {
			rows = append(rows, row)
		}
	}
	return rows
}

// eachRecord passes on every part of every record of a snapshot.
func eachRecord(file []byte, use func(*rdb.Batch, *rdb.Record)) {
	s := rdb.NewScanner(bytes.NewReader(file), rdb.Options{})
	defer s.Close()
	for b := new(rdb.Batch); s.Scan(b); {
		b.Decode()
		for i := range b.Records {
			use(b, &b.Records[i])
		}
	}
}

func TestConvertBuildsTheServersNodes(t *testing.T) {
	type node struct {
		Container string
		Entries   int
		LZFBytes  int `json:"lzf_bytes"`
	}
	for _, want := range conversions(t) {
		o := run(append(want.args("convert"), "-o", "-")...).exits(t, 0)
		var counts, plain, sizes []int
		for i, n := range decode[struct{ Nodes []node }](t, o.err).Nodes {
			if counts, sizes = append(counts, n.Entries), append(sizes, n.LZFBytes); n.Container == "plain" {
				plain = append(plain, i)
			}
		}
		var nodes []string
		eachRecord([]byte(o.out), func(b *rdb.Batch, r *rdb.Record) {
			for _, it := range b.Items(r) {
				if r.Kind == rdb.KindKey {
					nodes = append(nodes, string(b.Bytes(&it)))
				}
			}
		})
		if Digest(nodes) != want.Nodes || !slices.Equal(counts, want.Counts) || !slices.Equal(plain, want.Plain) || !slices.Equal(sizes, want.LZFSizes) {
			t.Errorf("%q: the nodes differ from the server's", o.args)
		}
	}
}

func TestAServerLoadsEveryFormOfABlob(t *testing.T) {
	r := StartRedis(t)
	for dir, index := range map[string]string{"convert/": "inputs.jsonl", "containers/": "dumps.jsonl"} {
		for _, in := range JSONLines[fixtureList](t, Read(t, dir+index)) {
			want := []ExpectedList{{Key: []byte("a key"), Length: in.Length, SHA256: in.SHA256}}
			for _, flags := range []string{"--redis 3.2", "--fill 7 --depth 2 --no-rdbcompression", "--redis " + r.Version() + " --list-compress-depth 1"} {
				convert := func(extension string) []byte {
					path := tempPath(t, "out."+extension)
					run(append([]string{"convert", Path(dir + in.File), "--name", "a key", "-o", path}, strings.Fields(flags)...)...).exits(t, 0, "before", "after")
					return ReadFile(t, path)
				}
				loaded := MustLoad(t, convert("rdb"))
				serverHas(t, loaded, want)
				loaded.Stop()
				if err := r.RestoreReplace(ctx, "a key", 0, string(convert("dump"))).Err(); err != nil {
					t.Fatalf("%s %s: %v", in.File, flags, err)
				}
				serverHas(t, r, want)
				r.FlushAll(ctx)
				pipeInto(t, r, string(convert("resp")))
				serverHas(t, r, want)
			}
		}
	}
}

func rewrite(t *testing.T, path string, flags ...string) []byte {
	t.Helper()
	return []byte(run(append([]string{"convert", path, "-o", "-"}, flags...)...).exits(t, 0).out)
}

func TestSnapshotsAreRewrittenForOlderServers(t *testing.T) {
	// From the format's history: the types and opcodes of RDB 7, and what 8 and 9 added.
	seven := []byte{0, 1, 2, 3, 4, 9, 10, 11, 12, 13, 14, 250, 251, 252, 253, 254, 255}
	known := map[string][]byte{"3.2 REDIS0007": seven, "6.2 REDIS0009": append([]byte{5, 7, 15, 247, 248, 249}, seven...)}
	live := StartRedis(t).Version()
	EachSnapshot(t, func(t *testing.T, want Expected) {
		for target, allowed := range known {
			file := rewrite(t, want.Path, "--redis", target[:3], "--drop-unsupported")
			eachRecord(file, func(b *rdb.Batch, r *rdb.Record) {
				used := []byte{b.Span(r.Offset, r.End)[0], byte(r.Type)}
				for _, it := range b.Head(r) {
					if it.Role == rdb.RoleAttribute {
						used = append(used, byte(it.Count))
					}
				}
				if r.First && slices.ContainsFunc(used, func(c byte) bool { return !slices.Contains(allowed, c) }) {
					t.Errorf("for %s, %q uses %v", target, b.Key(r), used)
				}
			})
			if v := judge(t, "check", file, "--redis", target[:3]); v.Status != "ok" || v.Magic != target[4:] {
				t.Errorf("for %s, check gives %+v", target, v)
			}
			wantLists(t, listsIn(t, file), want.Lists)
		}
		serverHas(t, MustLoad(t, rewrite(t, want.Path, "--redis", live, "--drop-unsupported", "--fill", "5", "--depth", "1")), want.Lists)
	})
}

func TestRewritingKeepsEveryValue(t *testing.T) {
	for _, name := range []string{"rdb/redis-7.0/all-types.rdb", "rdb/redis-5.0/all-types.rdb", "bench/all-types.rdb"} {
		original := MustLoad(t, Read(t, name))
		for _, flags := range []string{"--fill 2", "--redis 6.2 --drop-unsupported", "--redis 3.2 --drop-unsupported"} {
			want := digests(t, original)
			if strings.Contains(flags, "3.2") {
				maps.DeleteFunc(want, func(key, _ string) bool { return original.Type(ctx, key).Val() == "stream" })
			}
			if got := digests(t, MustLoad(t, rewrite(t, Path(name), strings.Fields(flags)...))); !maps.Equal(got, want) {
				t.Errorf("%s with %s: %d keys differ from the original's %d", name, flags, len(got), len(want))
			}
		}
	}
}

func TestNewerTypesAreRetypedOrRefused(t *testing.T) {
	template := "\xF2\x05\x02" + Str("a", "b")
	path := WriteFile(t, "new.rdb", Snapshot("REDIS0015", template, "\x14"+Str("set", Listpack("m", "\x07")),
		"\x1D"+Str("h1")+"\x00"+Str(Listpack("a", "b"), Listpack("\x00", "x", "y")), "\x1E"+Str("h2", Listpack("\x05", "x", "y")),
		"\x1F"+Str("h3")+"\x01\x02"+Str("a", "b", "x", "y"), "\x20"+Str("h4")+"\x05"+Str("x", "y")))
	r := MustLoad(t, rewrite(t, path, "--redis", "7.0"))
	for _, key := range Numbered("h", 5)[1:] {
		if got := r.HGetAll(ctx, key).Val(); !maps.Equal(got, map[string]string{"a": "x", "b": "y"}) {
			t.Errorf("%s is %v", key, got)
		}
	}
	if got := slices.Sorted(slices.Values(r.SMembers(ctx, "set").Val())); !slices.Equal(got, []string{"7", "m"}) {
		t.Errorf("the set is %v", got)
	}
	out := tempPath(t, "out.rdb")
	run("convert", Path("rdb/redis-7.4/all-types.rdb"), "--redis", "7.0", "-o", out).exits(t, 2, "hfe:small", "--drop-unsupported")
	run("convert", Path("cases/zero-page.rdb"), "-o", out).exits(t, 1, "zltool repair")
	wantNothingBeside(t, out)
}

func TestBackLengthsAreWrittenAsTheTargetReadsThem(t *testing.T) {
	wide, compact := Path("recent/redis7.0-backlen16383.rdb"), Path("recent/valkey9.1.0-backlen16383.rdb")
	nodesOf := func(file []byte) (nodes []string) {
		eachRecord(file, func(b *rdb.Batch, r *rdb.Record) {
			if r.Type.IsList() {
				nodes = append(nodes, string(b.Bytes(&b.Items(r)[0])))
			}
		})
		return nodes
	}
	// With no list selected, the nodes keep their bounds.
	if got := nodesOf(rewrite(t, wide, "--redis", "valkey-9.1", "--match", "none")); !slices.Equal(got, nodesOf(ReadFile(t, compact))) {
		t.Error("the nodes for Valkey 9.1 are not those that it writes")
	}
	live := StartRedis(t).Version()
	for _, path := range []string{wide, compact} {
		if err := readsBack(t, rewrite(t, path, "--redis", live, "--match", "none")); err != nil {
			t.Error(err)
		}
	}
}

// Redis 3.2 reads the first byte of a 64-bit length as that of a 32-bit one.
func TestLengthsAreNarrowedForRedis32(t *testing.T) {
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
	o := pipe(Snapshot("REDIS0008", records(wide)...), "convert", "-", "--redis", "3.2", "--match", "none", "-o", "-").exits(t, 0)
	if want := strings.Join(records(Len[int]), ""); !strings.HasSuffix(o.out[:len(o.out)-9], want) {
		t.Errorf("got %.400q", o.out)
	}
}

func TestAnOldZipmapCountIsRewritten(t *testing.T) {
	file := Snapshot("REDIS0006", "\x09"+Str("h", "\xFF\x01f\x01\x00v\xFF"))
	o := pipe(file, "convert", "-", "--redis", "7.0", "-o", "-").exits(t, 0)
	if got := MustLoad(t, []byte(o.out)).HGet(ctx, "h", "f").Val(); got != "v" {
		t.Errorf("the field is %q", got)
	}
}

func TestOnlySelectedListsAreRepacked(t *testing.T) {
	node := Listpack("a", "b", "c")
	path := WriteFile(t, "in.rdb", Snapshot("REDIS0011", List("kept", node), List("repacked", node)))
	got := rewrite(t, path, "--key", "repacked", "--fill", "2")
	if want := Snapshot("REDIS0011", List("kept", node), List("repacked", Listpack("a", "b"), Listpack("c"))); !bytes.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
