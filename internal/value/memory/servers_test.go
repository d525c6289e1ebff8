package memory_test

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestSmallNodesUnderEachJemalloc(t *testing.T) {
	t.Parallel()
	// What conda-forge's Redis 7.4 and Debian's 7.0 say of these 1000 nodes.
	for want, flags := range map[int64][]string{80088: nil, 88088: {"--jemalloc", "system", "--redis", "7.0"}} {
		args := slices.Concat([]string{Path("faults/verdicts/fill5-7.4.rdb"), "--fill", "5", "-f", "json"}, flags)
		if got := Run(append([]string{"stats"}, args...)...).ByKey(t)["0:ints"].MemoryBytes; got != want {
			t.Errorf("stats %q gives %d, want %d", flags, got, want)
		}
		if got := Run(append([]string{"tune"}, args...)...).Settings(t)[0].MemoryBytes; got != want {
			t.Errorf("tune %q gives %d, want %d", flags, got, want)
		}
	}
}

// compareWithServer holds stats to what a server says of each list after a load,
// and tune to what it says once they are pushed anew.
func compareWithServer(t *testing.T, s Server, file []byte, fill, depth int, agrees func(got, want int64) bool) {
	t.Helper()
	r := s.MustLoad(t, file, "--list-max-ziplist-size", fmt.Sprint(fill), "--list-compress-depth", fmt.Sprint(depth))
	defer r.Stop()
	flags := append(ModelOf(t, r), "-", "--fill", fmt.Sprint(fill), "--depth", fmt.Sprint(depth), "-f", "json")
	var pushed int64
	for _, l := range Pipe(file, append([]string{"stats", "--top", "0"}, flags...)...).ByKey(t) {
		key := string(l.Key)
		if want := r.MemoryUsage(t.Context(), key, 0).Val(); !agrees(l.MemoryBytes, want) {
			t.Errorf("stats under %d and %d: %.20q, a key of %d bytes, takes %d, but on the server %d", fill, depth, key, len(key), l.MemoryBytes, want)
		}
		elements := r.LRange(t.Context(), key, 0, -1).Val()
		left := r.TTL(t.Context(), key).Val()
		r.Del(t.Context(), key)
		if r.RPush(t.Context(), key, elements); left > 0 {
			r.Expire(t.Context(), key, left)
		}
		pushed += r.MemoryUsage(t.Context(), key, 0).Val()
	}
	if got := Pipe(file, append([]string{"tune"}, flags...)...).Settings(t)[0].MemoryBytes; !Near(got, pushed) {
		t.Errorf("tune under %d and %d gives %d, but the server %d", fill, depth, got, pushed)
	}
}

func TestMemoryOnLiveServers(t *testing.T) {
	t.Parallel()
	file := Read(t, "rdb/redis-6.2/queues.rdb")
	for fill := -5; fill < 0; fill++ {
		for depth := range 4 {
			compareWithServer(t, DefaultServer(t), file, fill, depth, Near)
		}
	}
	EachServer(t, func(t *testing.T, s Server) {
		compareWithServer(t, s, file, -2, 1, Near)
		compareWithServer(t, s, file, 2, 0, Near)
	})
}

// The small size classes and a key's own cost show only in small lists.
func TestMemoryOfSmallListsOnLiveServers(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		r := s.Start(t)
		for length := range 300 {
			r.RPush(t.Context(), strings.Repeat("k", 1+length), strings.Repeat("x", 1+length*7%150))
			if length%3 == 0 { // which some servers keep with the key
				r.Expire(t.Context(), strings.Repeat("k", 1+length), time.Hour)
			}
		}
		r.RPush(t.Context(), strings.Repeat("k", 5000), "x")
		r.Save(t.Context())
		compareWithServer(t, s, ReadFile(t, r.File), -2, 0, func(got, want int64) bool { return got == want })
	})
}

// These are measured where they lie, and never packed.
func TestMemoryOfLargeElementsOnLiveServers(t *testing.T) {
	t.Parallel()
	rng := Seeded(4)
	elements := []string{"first", "second"}
	// A node of the first two sizes just fits a size class, or just does not.
	for _, size := range []int{1<<18 - 15, 1<<18 - 14, 1<<18 - 14, 1<<17 - 1, 1 << 17, 700_000} {
		elements = append(elements, hex.EncodeToString(Noise(rng, size))[:size], strings.Repeat("ab", size)[:size], "7", string(Noise(rng, size)))
	}
	linked := Snapshot("REDIS0006", "\x01"+Str("l")+Len(len(elements))+Str(elements...))
	ziplists := Rewrite(t, WriteFile(t, "linked.rdb", linked), "--redis", "6.2")
	EachServer(t, func(t *testing.T, s Server) {
		for _, file := range [][]byte{linked, ziplists} {
			compareWithServer(t, s, file, -2, 0, func(got, want int64) bool { return got == want })
			compareWithServer(t, s, file, -2, 1, Near)
		}
	})
}
