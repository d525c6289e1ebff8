package stats_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// fill makes keys of so many entries, the first of which is of the given size. Size 0 is for integers.
func fill(t *testing.T, r *Redis, kind string, keys, entries, longest int) {
	t.Helper()
	for n, key := range Numbered(fmt.Sprint(kind, ":", entries, ":", longest, ":"), keys) {
		names := Numbered("", entries)
		if longest > 0 {
			names = Numbered("m", entries)
			names[0] = strings.Repeat("x", longest)
		}
		words := []string{map[string]string{"hash": "HSET", "set": "SADD", "zset": "ZADD"}[kind], key}
		for i, name := range names {
			words = append(words, map[string][]string{"hash": {fmt.Sprint(n, "f", i), name}, "set": {name}, "zset": {fmt.Sprint(i), name}}[kind]...)
		}
		if err := r.Send(words...).Err(); err != nil {
			t.Fatal(err)
		}
	}
}

type held struct {
	encoding string
	bytes    int64
}

func holdings(t *testing.T, r *Redis) map[string]held {
	keys, batch := r.Keys(t.Context(), "*").Val(), r.Pipeline()
	for _, key := range keys {
		batch.ObjectEncoding(t.Context(), key)
		batch.MemoryUsage(t.Context(), key, 0)
	}
	replies, all := Must(batch.Exec(t.Context())), map[string]held{}
	for i, key := range keys {
		all[key] = held{replies[2*i].(*redis.StringCmd).Val(), replies[2*i+1].(*redis.IntCmd).Val()}
	}
	return all
}

func TestAServerSavesWhatAHigherLimitPromises(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		writer := s.Start(t)
		for kind, limit := range map[string]int{"hash": 512, "set": 128, "zset": 128} {
			fill(t, writer, kind, 1, limit, 64) // packed
			fill(t, writer, kind, 3, limit+1, 10)
			fill(t, writer, kind, 1, 4*limit, 10)
			fill(t, writer, kind, 20, 100, 65)
			fill(t, writer, kind, 1, 100, 129) // not worth a limit of its own
			fill(t, writer, kind, 4, limit+9, 128)
			fill(t, writer, kind, 1, 4*limit+1, 10) // out of reach
			fill(t, writer, kind, 5, 100, 257)      // the same
		}
		fill(t, writer, "set", 5, 600, 0)
		file := writer.Saved(t)
		r := s.MustLoad(t, file)
		before, got := holdings(t, r), keyspaceOf(t, file, 0, ModelOf(t, r)...)
		var offered []string
		for _, miss := range got.NearMisses {
			var args []string
			for _, setting := range miss.Settings {
				args = append(args, "--"+setting.Name, fmt.Sprint(setting.Value))
			}
			offered = append(offered, strings.ReplaceAll(strings.Join(args, " "), "ziplist", "listpack"))
			raised := s.MustLoad(t, file, args...)
			var packed []string
			var was, is int64
			for key, now := range holdings(t, raised) {
				if now.encoding != before[key].encoding {
					packed, was, is = append(packed, key), was+before[key].bytes, is+now.bytes
				}
			}
			raised.Stop()
			// A packed value's size is fixed. A table's varies from load to load, with the server's hash seed.
			if len(packed) != miss.Keys || !within(miss.Memory, was, 10) || !within(miss.Memory-miss.Saving, is, 2) || !slices.Contains(packed, string(miss.Example.Key)) {
				t.Errorf("%+v, but the server packs %d keys, from %d bytes to %d", miss, len(packed), was, is)
			}
			t.Logf("%s: promised %d, saved %d", args, miss.Saving, was-is)
		}
		for _, want := range []string{
			"--hash-max-listpack-value 128", "--hash-max-listpack-entries 1024", "--hash-max-listpack-entries 2048", "--set-max-intset-entries 1024",
			"--zset-max-listpack-entries 256", "--zset-max-listpack-entries 256 --zset-max-listpack-value 128",
		} {
			if !slices.Contains(offered, want) {
				t.Errorf("%s is not among %q", want, offered)
			}
		}
		for _, needless := range []string{"--hash-max-listpack-value 256", "--hash-max-listpack-value 512", "--hash-max-listpack-entries 4096"} {
			if slices.Contains(offered, needless) {
				t.Errorf("%s is offered", needless)
			}
		}
		if got.LimitsInFile != nil {
			t.Errorf("the file is said to show %v", got.LimitsInFile)
		}
	})
}

func TestAFileShowsThatItsServerHadHigherLimits(t *testing.T) {
	t.Parallel()
	r := StartRedis(t, "--hash-max-ziplist-entries", "1000", "--set-max-intset-entries", "1000")
	fill(t, r, "hash", 1, 700, 10)
	fill(t, r, "hash", 1, 1001, 10)
	fill(t, r, "set", 1, 600, 0)
	file := r.Saved(t)
	if got := keyspaceOf(t, file, 0, "--redis", "7.4").LimitsInFile; fmt.Sprint(got) != "[{hash-max-listpack-entries 700} {set-max-intset-entries 600}]" {
		t.Errorf("got %v", got)
	}
	Pipe(file, "stats", "-", "--type", "all").Exits(t, 0, "its server had higher ones", "--set-max-intset-entries 600")
	if got := keyspaceOf(t, file, 0, "--hash-max-listpack-entries", "700", "--set-max-intset-entries", "600").LimitsInFile; got != nil {
		t.Errorf("under those flags, got %v", got)
	}
}
