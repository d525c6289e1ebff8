package extract_test

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// written extracts from a damaged pipe, and returns the files by name.
func written(t *testing.T, file []byte, flags ...string) map[string]string {
	t.Helper()
	dir, all := t.TempDir(), map[string]string{}
	o := Pipe(file, append([]string{"extract", "-", "-f", "json", "-o", dir}, flags...)...).Exits(t, 1)
	for _, f := range Decode[struct{ Files []extracted }](t, o.Out).Files {
		all[f.Name] = string(ReadFile(t, filepath.Join(dir, f.Name)))
	}
	return all
}

func TestABadNodeComesAsItIsAndRepaired(t *testing.T) {
	t.Parallel()
	bad := string(Changed([]byte(Listpack("c", "d")), 0, 99))
	file := Snapshot("REDIS0011", List("l", Listpack("a"), "", bad, Listpack("e")))
	want := map[string]string{
		"db0-at9-node000000.listpack": Listpack("a"), "db0-at9-node000001-damaged.listpack": "", "db0-at9-node000002-damaged.listpack": bad,
		"db0-at9-node000002-repaired.listpack": Listpack("c", "d"), "db0-at9-node000003.listpack": Listpack("e"),
	}
	if got := written(t, file); !maps.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	if got := Pipe(file, "extract", "-", "--node", "2", "-o", "-").Exits(t, 1).Out; got != bad {
		t.Errorf("the one file is %q", got)
	}
	payload := Payload(11, "\x12\x03\x02"+Str(Listpack("a"))+"\x02"+Str(Listpack("c", "d"))+"\x02"+Str(Listpack("e")))
	if got := written(t, file, "--as", "dump"); !maps.Equal(got, map[string]string{"db0-at9-damaged.dump": string(payload)}) {
		t.Errorf("got %q", got)
	}
}

func TestNodesFarIntoAPipeKeepTheirNumbers(t *testing.T) {
	t.Parallel()
	var nodes []string
	for _, start := range Numbered("node-", 70) {
		nodes = append(nodes, Listpack(slices.Repeat([]string{start + strings.Repeat("x", 4000)}, 20)...))
	}
	mended := Listpack("c", "d")
	nodes[66] = string(Changed([]byte(mended), 0, 99))
	got := written(t, Snapshot("REDIS0011", List("l", nodes...)))
	if len(got) != len(nodes)+1 || got["db0-at9-node000066-repaired.listpack"] != mended {
		t.Errorf("got %q", KeysOf(got))
	}
}

func TestAChangedByteIsUndoneInAPayload(t *testing.T) {
	t.Parallel()
	file := Changed(Snapshot("REDIS0009", "\x00"+Str("k", "value")), 14, '!')
	if got := written(t, file, "--type", "all", "--as", "dump"); !maps.Equal(got, map[string]string{"db0-at9.dump": string(Payload(9, "\x00"+Str("value")))}) {
		t.Errorf("got %q", got)
	}
}

func TestPayloadsRestoreWhatRepairKeeps(t *testing.T) {
	t.Parallel()
	for i, path := range Sample(Glob(t, "large-values/*.rdb"), 5) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			rng, whole := Seeded(uint64(i)), ReadFile(t, path)
			server := FirstToLoad(t, whole)
			if server == nil {
				t.Skip("no server here loads it")
			}
			target := server.Start(t)
			for round := range Rounds(1) {
				at := 5000 + rng.IntN(len(whole)-5000)
				harms := Harms(rng, whole, at)
				h := harms[(2+i+3*round)%len(harms)]
				t.Run(fmt.Sprint(h.Name, " at ", at), func(t *testing.T) {
					source := server.MustLoad(t, Repair(t, h.File).Output)
					dir, files := extract(t, 1, WriteFile(t, "in.rdb", h.File), "--type", "all", "--as", "dump")
					target.FlushAll(t.Context())
					for _, f := range files {
						source.Persist(t.Context(), string(f.Key))
						if err := target.Restore(t.Context(), string(f.Key), 0, string(ReadFile(t, filepath.Join(dir, f.Name)))).Err(); err != nil {
							t.Errorf("%q: %v", f.Key, err)
						}
					}
					if got, want := Digests(t, target), Digests(t, source); !maps.Equal(got, want) {
						t.Errorf("%d keys are not the %d of the repair", len(got), len(want))
					}
				})
			}
		})
	}
}

func TestAPayloadHasOneCopyOfAField(t *testing.T) {
	t.Parallel()
	got := written(t, Snapshot("REDIS0010", "\x10"+Str("k", Listpack("f", "v", "g", "w", "f", "v"))), "--type", "hash", "--as", "dump")
	r := StartRedis(t, "--sanitize-dump-payload", "yes")
	if r.Server.Before7() {
		t.Skip("it has no listpack hashes")
	}
	err := r.Restore(t.Context(), "k", 0, got["db0-at9-damaged.dump"]).Err()
	if fields := r.HGetAll(t.Context(), "k").Val(); err != nil || !maps.Equal(fields, map[string]string{"f": "v", "g": "w"}) {
		t.Errorf("the fields are %q, error %v", fields, err)
	}
}

func TestKeysWithNoBlobAreCountedOnceAfterDamage(t *testing.T) {
	t.Parallel()
	members := Numbered("member:", 3000)
	set := string(Changed([]byte("\x02"+Str("seen")+Len(len(members))+Str(members...)), 8192, make([]byte, 512)...))
	Pipe(Snapshot("REDIS0011", set), "extract", "-", "--type", "set").Exits(t, 1, "the set seen (hashtable) has no blob")
	for _, size := range []int{1, 3 << 20} {
		file := Snapshot("REDIS0011", "\x00"+Str("first", strings.Repeat("x", size)), List("l", Listpack("a")), set, "\x00"+Str("last", "2"))
		Pipe(file, "extract", "-", "--type", "all").Exits(t, 1, "3 keys have no blob to extract, such as the string first")
	}
}
