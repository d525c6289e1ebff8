package convert_test

import (
	"bytes"
	"maps"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/rdb"
)

func TestSnapshotsAreRewrittenForOlderServers(t *testing.T) {
	t.Parallel()
	// From the format's history: the types and opcodes of RDB 7, and what 8 and 9 added.
	seven := []byte{0, 1, 2, 3, 4, 9, 10, 11, 12, 13, 14, 250, 251, 252, 253, 254, 255}
	known := map[string][]byte{"3.2 REDIS0007": seven, "6.2 REDIS0009": append([]byte{5, 7, 15, 247, 248, 249}, seven...)}
	live := StartRedis(t).Version()
	SomeSnapshots(t, func(t *testing.T, want Expected) {
		for target, allowed := range known {
			file := Rewrite(t, want.Path, "--redis", target[:3], "--drop-unsupported")
			EachRecord(file, func(b *rdb.Batch, r *rdb.Record) {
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
			if v := Judge(t, "check", file, "--redis", target[:3]); v.Status != "ok" || v.Magic != target[4:] {
				t.Errorf("for %s, check gives %+v", target, v)
			}
			WantLists(t, ListsIn(t, file), want.Lists)
		}
		ServerHas(t, MustLoad(t, Rewrite(t, want.Path, "--redis", live, "--drop-unsupported", "--fill", "5", "--depth", "1")), want.Lists)
	})
}

func TestRewritingKeepsEveryValue(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"rdb/redis-7.0/all-types.rdb", "rdb/redis-5.0/all-types.rdb", "bench/all-types.rdb"} {
		original := MustLoad(t, Read(t, name))
		for _, flags := range []string{"--fill 2", "--redis 6.2 --drop-unsupported", "--redis 3.2 --drop-unsupported"} {
			want := Digests(t, original)
			if strings.Contains(flags, "3.2") {
				maps.DeleteFunc(want, func(key, _ string) bool { return original.Type(t.Context(), key).Val() == "stream" })
			}
			if got := Digests(t, MustLoad(t, Rewrite(t, Path(name), strings.Fields(flags)...))); !maps.Equal(got, want) {
				t.Errorf("%s with %s: %d keys differ from the original's %d", name, flags, len(got), len(want))
			}
		}
	}
}

func TestOnlySelectedListsAreRepacked(t *testing.T) {
	t.Parallel()
	node := Listpack("a", "b", "c")
	path := WriteFile(t, "in.rdb", Snapshot("REDIS0011", List("kept", node), List("repacked", node)))
	got := Rewrite(t, path, "--key", "repacked", "--fill", "2")
	if want := Snapshot("REDIS0011", List("kept", node), List("repacked", Listpack("a", "b"), Listpack("c"))); !bytes.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
