package memory_test

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/redis/go-redis/v9"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value/memory"
	"github.com/zltool/zltool/pkg/rdb"
)

// A measured key is what the model says of one.
type measured struct {
	db   int
	key  string
	from rdb.Type
	memory.Usage
}

// measure gives records to two Measurers, as a command does.
func measure(model memory.Model, file []byte, batchSize int) (keys []measured) {
	scanner := rdb.NewScanner(bytes.NewReader(file), rdb.Options{BatchSize: batchSize})
	defer scanner.Close()
	anyCore, inOrder := memory.NewMeasurer(model), memory.NewMeasurer(model)
	for b := new(rdb.Batch); scanner.Scan(b); {
		b.Decode()
		for i := range b.Records {
			r, m := &b.Records[i], anyCore
			if memory.NeedsOrder(r) {
				m = inOrder
			}
			if u := m.Add(b, r); u != nil {
				keys = append(keys, measured{int(r.DB), string(b.Key(r)), r.Type, *u})
			}
		}
		anyCore.EndBatch()
		inOrder.EndBatch()
	}
	return keys
}

// settings are limits by their names on today's servers.
type settings map[memory.Limit]int64

var (
	lowered = settings{
		memory.HashEntries: 6, memory.HashValue: 20, memory.SetEntries: 8, memory.SetValue: 12, memory.IntsetEntries: 13, memory.ZSetEntries: 4, memory.ZSetValue: 30,
	}
	raised = settings{
		memory.HashEntries: 700, memory.HashValue: 300, memory.SetEntries: 1025, memory.SetValue: 5000, memory.IntsetEntries: 700, memory.ZSetEntries: 1025, memory.ZSetValue: 260,
	}
	allSettings  = map[string]settings{"default": nil, "lowered": lowered, "raised": raised}
	settingNames = slices.Sorted(maps.Keys(allSettings))
)

func (s settings) args(version string) (args []string) {
	v := Must(server.Parse(version))
	for limit, n := range s {
		if limit.On(v) {
			args = append(args, "--"+limit.NameOn(v), fmt.Sprint(n))
		}
	}
	return args
}

func (s settings) model(version string, j memory.Jemalloc) memory.Model {
	opts := memory.Options{Jemalloc: j, Fill: -2}
	for limit, n := range s {
		opts.Limits.Set(limit, n)
	}
	return opts.Model(Must(server.Parse(version)))
}

// replies are what a server said of a snapshot's keys, in the order of the file.
type replies struct {
	Bytes     []int64  `json:"bytes"`
	Encodings []string `json:"encodings"`
}

func ask(t *testing.T, r *Redis, keys []measured) (said replies) {
	t.Helper()
	var sizes []*redis.IntCmd
	var encodings []*redis.StringCmd
	batch := r.Pipeline()
	for _, k := range keys {
		batch.Select(t.Context(), k.db)
		sizes, encodings = append(sizes, batch.MemoryUsage(t.Context(), k.key, 0)), append(encodings, batch.ObjectEncoding(t.Context(), k.key))
	}
	batch.Select(t.Context(), 0)
	if _, err := batch.Exec(t.Context()); err != nil && !errors.Is(err, redis.Nil) { // nil for a key that has expired
		t.Fatal(err)
	}
	for i := range keys {
		said.Bytes, said.Encodings = append(said.Bytes, sizes[i].Val()), append(said.Encodings, encodings[i].Val())
	}
	return said
}

// A score is how the model did on the keys of one type.
type score struct {
	keys, exact, near int
	got, want         int64
}

func distance(a, b int64) int64 { return max(a-b, b-a) }

// scores holds each key to its encoding, and to its bytes unless it has a table,
// which depends on the server's random seed.
func scores(t *testing.T, keys []measured, said replies) map[string]*score {
	t.Helper()
	if len(keys) == 0 || len(keys) != len(said.Bytes) {
		t.Fatalf("the model has %d keys, and the server %d", len(keys), len(said.Bytes))
	}
	byType := map[string]*score{}
	for i, k := range keys {
		want, encoding := said.Bytes[i], said.Encodings[i]
		if want == 0 {
			continue
		}
		varies := encoding == "hashtable" || encoding == "skiplist" || k.from.IsList()
		if k.Encoding != encoding || k.Estimate || !varies && k.Bytes != want {
			t.Errorf("%.12q, a %s under a key of %d bytes: got %+v, but the server has %d bytes as %s", k.key, k.from, len(k.key), k.Usage, want, encoding)
		}
		kind := k.from.Kind()
		if byType[kind] == nil {
			byType[kind] = new(score)
		}
		s := byType[kind]
		s.keys, s.got, s.want = s.keys+1, s.got+k.Bytes, s.want+want
		if k.Bytes == want {
			s.exact++
		}
		if distance(k.Bytes, want) <= max(want*7/100, 16) {
			s.near++
		}
	}
	return byType
}

// compare holds the model to what the manual promises of each type. With so
// few keys, a load that is not recorded needs some slack for chance.
func compare(t *testing.T, keys []measured, said replies, slack int) map[string]*score {
	t.Helper()
	byType := scores(t, keys, said)
	for _, kind := range slices.Sorted(maps.Keys(byType)) {
		s := byType[kind]
		t.Logf("%-6s %4d keys, %4d exact, %4d near, in total %+.2f%%", kind, s.keys, s.exact, s.near, 100*float64(s.got-s.want)/float64(s.want))
		if distance(s.got, s.want) > s.want/50 || (s.near+slack)*100 < s.keys*95 {
			t.Errorf("%s: %+v", kind, *s)
		}
	}
	return byType
}
