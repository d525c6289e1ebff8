package salvage

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/rdb"
)

// A streamShape is a way to fill a stream.
type streamShape struct {
	name    string
	config  []string
	id      func(rng *rand.Rand, i int) string
	fields  func(rng *rand.Rand, i int) []any
	deletes bool
	// pending is how many entries each of two groups has been given.
	pending int
}

func autoID(*rand.Rand, int) string        { return "*" }
func countedID(_ *rand.Rand, i int) string { return strconv.Itoa(i+1) + "-0" }
func clockID(rng *rand.Rand, i int) string {
	return strconv.FormatInt(1_700_000_000_000+int64(i*40+rng.IntN(40)), 10) + "-0"
}

func shortFields(_ *rand.Rand, i int) []any {
	return []any{"job", fmt.Sprintf("value-%06d", i*7919%1_000_000), "n", i}
}
func evenFields(rng *rand.Rand, _ int) []any {
	return []any{"reading", fmt.Sprintf("t=%08x", rng.Uint32())}
}
func ownFields(rng *rand.Rand, i int) []any {
	return []any{"f" + strconv.Itoa(i%7), rng.Uint32(), "user", "u" + strconv.Itoa(rng.IntN(5000))}
}
func longFields(rng *rand.Rand, i int) []any {
	return []any{"body", fmt.Sprintf(`{"id":%d,"token":"%x","note":"%s"}`, i, testenv.Noise(rng, 20), strings.Repeat("ab", rng.IntN(40)))}
}

var (
	uncompressed = []string{"rdbcompression", "no"}
	streamShapes = []streamShape{
		{name: "short", id: autoID, fields: shortFields, pending: 20},
		{name: "short, plain", config: uncompressed, id: countedID, fields: shortFields},
		{name: "counted", id: countedID, fields: shortFields},
		{name: "even", id: clockID, fields: evenFields, pending: 20},
		{name: "even, plain", config: uncompressed, id: clockID, fields: evenFields},
		{name: "own names", id: clockID, fields: ownFields, deletes: true, pending: 20},
		{name: "long", id: autoID, fields: longFields, deletes: true},
		{name: "large nodes", config: append([]string{"stream-node-max-bytes", "100000", "stream-node-max-entries", "0"}, uncompressed...), id: autoID, fields: shortFields},
	}
)

// A streamSample is a stream that a server wrote, amid other keys.
type streamSample struct {
	header rdb.Header
	typ    rdb.Type
	value  []byte
	streamFacts
}

// streamFacts are what a stream holds.
type streamFacts struct {
	entries map[string]string
	groups  map[string]string // their last ids
	pending map[string]string // by group and id: the time and count
	owners  map[string]string
}

func (shape streamShape) fill(tb testing.TB, r *testenv.Redis, key string, n int) {
	tb.Helper()
	ctx, rng := context.Background(), rand.New(rand.NewPCG(1, uint64(n)))
	config := append([]string{"rdbcompression", "yes", "stream-node-max-bytes", "4096", "stream-node-max-entries", "100"}, shape.config...)
	for i := 0; i < len(config); i += 2 {
		testenv.Must(r.Send("CONFIG", "SET", config[i], config[i+1]).Result())
	}
	r.Del(ctx, key)
	pipe := r.Pipeline()
	for i := range n {
		pipe.XAdd(ctx, &redis.XAddArgs{Stream: key, ID: shape.id(rng, i), Values: shape.fields(rng, i)})
	}
	for i, added := range testenv.Must(pipe.Exec(ctx)) {
		if shape.deletes && i%9 == 0 {
			pipe.XDel(ctx, key, added.(*redis.StringCmd).Val())
		}
	}
	if shape.pending > 0 {
		for _, group := range []string{"mail", "search"} {
			pipe.XGroupCreate(ctx, key, group, "0")
			for i := range 10 {
				pipe.Do(ctx, "XREADGROUP", "GROUP", group, "worker-"+strconv.Itoa(i%3), "COUNT", shape.pending/10, "STREAMS", key, ">")
			}
		}
		pipe.XGroupCreate(ctx, key, "unused", "$")
	}
	testenv.Must(pipe.Exec(ctx))
}

func sampleOf(tb testing.TB, r *testenv.Redis, key string) streamSample {
	tb.Helper()
	dump := []byte(testenv.Must(r.Dump(context.Background(), key).Result()))
	footer, _ := rdb.ParseDumpFooter(dump)
	s := streamSample{header: footer.Header, typ: rdb.Type(dump[0]), value: dump[1 : len(dump)-rdb.DumpFooterSize]}
	s.streamFacts = factsOf(tb, r, key)
	return s
}

// factsOf asks a server.
func factsOf(tb testing.TB, r *testenv.Redis, key string) streamFacts {
	tb.Helper()
	const script = `
		local out = {}
		for _, e in ipairs(redis.call('XRANGE', KEYS[1], '-', '+')) do out[#out+1] = 'e\1' .. e[1] .. '\1' .. table.concat(e[2], ' ') end
		for _, g in ipairs(redis.call('XINFO', 'GROUPS', KEYS[1])) do
			local info = {}
			for i = 1, #g, 2 do info[g[i]] = g[i+1] end
			out[#out+1] = 'g\1' .. info.name .. '\1' .. info['last-delivered-id']
			for _, p in ipairs(redis.call('XPENDING', KEYS[1], info.name, '-', '+', 1000000)) do
				out[#out+1] = 'p\1' .. info.name .. ' ' .. p[1] .. '\1' .. p[4]
				out[#out+1] = 'o\1' .. info.name .. ' ' .. p[1] .. '\1' .. p[2]
			end
		end
		return table.concat(out, '\2\2\2')`
	f := streamFacts{map[string]string{}, map[string]string{}, map[string]string{}, map[string]string{}}
	byKind := map[string]map[string]string{"e": f.entries, "g": f.groups, "p": f.pending, "o": f.owners}
	for line := range strings.SplitSeq(testenv.Must(r.Eval(context.Background(), script, []string{key}).Text()), "\x02\x02\x02") {
		if words := strings.SplitN(line, "\x01", 3); len(words) == 3 {
			byKind[words[0]][words[1]] = words[2]
		}
	}
	return f
}

// afterStream is the rest of a file.
var afterStream = []byte("\x00" + testenv.Str("next:1", "one") + "\x00" + testenv.Str("next:2", "two") + "\x00" + testenv.Str("next:3", "three") + "\xff" + testenv.U64(0))

// salvaged runs Stream on a value that the rest of a file may follow, and returns the bytes of each Value too.
func (s streamSample) salvaged(data []byte, goesOn bool) (Result, [][]byte) {
	site := Site{Type: s.typ, Fence: int64(len(data))}
	if goesOn {
		data = append(data[:len(data):len(data)], afterStream...)
	}
	return salvageStream(data, s.header, func(s *Salvager) Result { return s.Stream(site) })
}

func salvageStream(data []byte, h rdb.Header, call func(*Salvager) Result) (result Result, values [][]byte) {
	s := Salvager{In: NewInput(bytes.NewReader(data), h), Out: new(spool.Spool)}
	defer s.In.Close()
	defer s.Out.Close()
	result = call(&s)
	for _, v := range result.Values {
		body := io.NewSectionReader(s.Out, v.Body.From, v.Body.To-v.Body.From)
		values = append(values, testenv.Must(io.ReadAll(io.MultiReader(bytes.NewReader(v.Lead), body))))
	}
	return result, values
}

// restored has a server load a value with its deep checks.
func (s streamSample) restored(tb testing.TB, r *testenv.Redis, typ rdb.Type, value []byte) streamFacts {
	tb.Helper()
	payload := testenv.Payload(s.header.Version, string(append([]byte{byte(typ)}, value...)))
	if err := r.RestoreReplace(context.Background(), "restored", 0, string(payload)).Err(); err != nil {
		tb.Fatalf("the server refuses the value: %v", err)
	}
	return factsOf(tb, r, "restored")
}

// compare counts what is as it was, and what is not.
func compare(got, want map[string]string) (right, wrong int) {
	for k, v := range got {
		if w, ok := want[k]; ok && w == v {
			right++
		} else {
			wrong++
		}
	}
	return right, wrong
}

const page = 4096

// A streamDamage changes a copy of a value from an offset on.
type streamDamage struct {
	name  string
	apply func(rng *rand.Rand, p []byte, at int) []byte
}

func overlaid(p []byte, at int, with []byte) []byte {
	p = bytes.Clone(p)
	copy(p[at:], with)
	return p
}

var (
	zeroedBlock   = streamDamage{"zeroed", func(_ *rand.Rand, p []byte, at int) []byte { return overlaid(p, at, make([]byte, page)) }}
	noisyBlock    = streamDamage{"noisy", func(rng *rand.Rand, p []byte, at int) []byte { return overlaid(p, at, testenv.Noise(rng, page)) }}
	missingBlock  = streamDamage{"missing", func(_ *rand.Rand, p []byte, at int) []byte { return append(p[:at:at], p[min(at+page, len(p)):]...) }}
	repeatedBlock = streamDamage{"repeated", func(_ *rand.Rand, p []byte, at int) []byte { return slices.Concat(p[:min(len(p), at+page)], p[at:]) }}
	staleBlock    = streamDamage{"stale", func(rng *rand.Rand, p []byte, at int) []byte {
		return overlaid(p, at, p[rng.IntN(len(p)-page):][:page])
	}}
	lostBlocks = []streamDamage{zeroedBlock, noisyBlock, missingBlock}
)
