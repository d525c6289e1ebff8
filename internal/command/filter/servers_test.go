package filter_test

import (
	"fmt"
	"net"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// state is a server's digest, its libraries, and each database's counts.
func state(t *testing.T, r *Redis) string {
	t.Helper()
	all := fmt.Sprint(Must(r.Send("DEBUG", "DIGEST").Text()), r.Send("FUNCTION", "LIST", "WITHCODE").Val())
	for line := range strings.Lines(r.Info(t.Context(), "keyspace").Val()) {
		counts, _, _ := strings.Cut(line, ",avg_ttl")
		all += counts
	}
	return all
}

func filled(t *testing.T, s Server) *Redis {
	r := s.Start(t)
	r.FillEveryType(t, 1)
	r.Send("FUNCTION", "LOAD", "#!lua name=own\nredis.register_function('own', function() return 1 end)")
	return r
}

func split(t *testing.T, file []byte, flags ...string) (parts [][]byte, names []string) {
	dir := t.TempDir()
	Pipe(file, append([]string{"filter", "-", "-o", dir + "/"}, flags...)...).Exits(t, 0)
	for _, path := range Must(filepath.Glob(filepath.Join(dir, "*"))) {
		parts, names = append(parts, ReadFile(t, path)), append(names, filepath.Base(path))
	}
	return parts, names
}

func TestSplittingAndMergingLosesNothing(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		r := filled(t, s)
		file, want := r.Saved(t), state(t, r)
		by := func(selectors ...string) (parts [][]byte) {
			for _, flags := range selectors {
				parts = append(parts, run(t, files(file), strings.Fields(flags)...).file)
			}
			return parts
		}
		byNode, _ := split(t, file, "--split", "4")
		byDB, _ := split(t, file, "--split", "db")
		for how, parts := range map[string][][]byte{
			"node": byNode, "database": byDB, "slot": by("--slot 8000-16383", "--slot 0-7999"), "pattern": by("--match small*", "--exclude small*"),
		} {
			merged := run(t, parts)
			if merged.Exits(t, 0); len(parts) < 2 || len(storedKeys(parts[0])) == 0 {
				t.Fatalf("by %s, nothing was split", how)
			}
			Pipe(merged.file, "check", "-", "--redis", s.Version).Exits(t, 0)
			loaded := s.MustLoad(t, merged.file)
			if got := state(t, loaded); got != want {
				t.Errorf("by %s the server has %s, want %s", how, got, want)
			}
			loaded.Stop()
		}
	})
}

// cluster returns the flags of a node, which needs two free ports on loopback.
func cluster() []string {
	const busAbove = 10_000
	for {
		bus := Must(net.Listen("tcp", "127.0.0.1:0"))
		port := strconv.Itoa(bus.Addr().(*net.TCPAddr).Port - busAbove)
		own, err := net.Listen("tcp", "127.0.0.1:"+port)
		if _ = bus.Close(); err == nil {
			_ = own.Close()
			return []string{"--cluster-enabled", "yes", "--bind", "127.0.0.1", "--port", port}
		}
	}
}

func TestEachNodeLoadsItsShare(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		t.Parallel() // a new node takes no writes for two seconds
		whole := s.Start(t, cluster()...)
		slots := []string{"CLUSTER", "ADDSLOTS"}
		for slot := range 16384 {
			slots = append(slots, strconv.Itoa(slot))
		}
		Must(whole.Send(slots...).Result())
		for tries := 0; whole.Set(t.Context(), "{}first", "v", time.Hour).Err() != nil && tries < 1000; tries++ {
			time.Sleep(20 * time.Millisecond) // until the cluster is up
		}
		keys := append(Numbered("key:", 200), "{user}:a", "b{user}", "a{}{b}", "{{x}}", "\xff\x00", "12345")
		for _, key := range keys {
			Must(whole.RPush(t.Context(), key, "v").Result())
		}
		// The ranges are those of redis-cli --cluster create.
		parts, names := split(t, whole.Saved(t), "--split", "3", "--prefix", "p")
		if got := strings.Join(names, " "); got != "slots-0-5460.rdb slots-10923-16383.rdb slots-5461-10922.rdb" {
			t.Fatalf("the files are %s", got)
		}
		for _, slots := range []string{"0-9000", "9001-16383"} {
			parts, names = append(parts, run(t, files(whole.Saved(t)), "--slot", slots).file), append(names, "slots-"+slots+".rdb")
		}
		loaded := 0
		for i, part := range parts {
			var first, last int64
			Must(fmt.Sscanf(names[i], "slots-%d-%d.rdb", &first, &last))
			node := s.MustLoad(t, part, cluster()...)
			for _, key := range node.Keys(t.Context(), "*").Val() {
				if slot := Must(node.ClusterKeySlot(t.Context(), key).Result()); slot < first || slot > last {
					t.Errorf("%q is of slot %d, but in %s", key, slot, names[i])
				}
				loaded++
			}
			node.Stop()
		}
		if want := 2 * (len(keys) + 1); loaded != want {
			t.Errorf("the nodes have %d keys, want %d", loaded, want)
		}
	})
}

func TestOlderFilesMergeIntoANewerServers(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		old := run(t, files(Read(t, "rdb/redis-3.2/all-types.rdb")), "--to-db", "0", "--on-conflict", "first", "--ttl", "drop", "--prefix", "old:").file
		r := filled(t, s)
		own, want := r.Saved(t), Digests(t, r)
		for key, digest := range Digests(t, s.MustLoad(t, old)) {
			want[key] = digest
		}
		if got := Digests(t, s.MustLoad(t, run(t, files(old, own)).file)); fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("the merge has %d keys, want %d, or other values", len(got), len(want))
		}
	})
}

func TestFieldsFollowTTL(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		r, sizes := s.Start(t), map[string]int{"small": 3, "large": 40_000}
		for key, size := range sizes {
			Must(r.Send(append([]string{"HSET", key}, Numbered("field:", 2*size)...)...).Result())
			if r.Send("HPEXPIREAT", key, strconv.FormatInt(future, 10), "FIELDS", "1", "field:2").Err() != nil {
				t.Skip("its fields do not expire")
			}
		}
		// The snapshot is dated to an hour before the fields expire.
		saved := r.Saved(t)
		at := strings.Index(string(saved), "\x05ctime\xC2") + 6
		file := Resum([]byte(string(saved[:at]) + Str(strconv.FormatInt(future/1000-3600, 10)) + string(saved[at+5:])))
		for mode, want := range map[string][2]int64{"drop": {-1, -1}, "shift": {3500, 3600}} {
			loaded := s.MustLoad(t, run(t, files(file), "--ttl", mode).file)
			for key := range sizes {
				left := Must(loaded.Send("HTTL", key, "FIELDS", "2", "field:2", "field:0").Int64Slice())
				if left[0] < want[0] || left[0] > want[1] || left[1] != -1 {
					t.Errorf("under %s the fields of %s have %v s left", mode, key, left)
				}
				if fmt.Sprint(loaded.HGetAll(t.Context(), key).Val()) != fmt.Sprint(r.HGetAll(t.Context(), key).Val()) {
					t.Errorf("under %s, %s has other fields", mode, key)
				}
			}
		}
	})
}
