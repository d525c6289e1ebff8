package dump_test

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/redis/go-redis/v9"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/render/text"
)

type dumpedField struct {
	Field, Value text.Bytes
	ExpireMs     int64 `json:"expire_ms"`
}

// A dumpedKey repeats the contract of a line under --type.
type dumpedKey struct {
	DB       int
	Key      text.Bytes
	Type     string
	ExpireMs *int64 `json:"expire_ms"`
	Length   int64
	Damaged  bool
	Module   string
	Payload  text.Bytes

	Value             *text.Bytes
	Elements, Members []text.Bytes
	MembersExpireMs   []*int64 `json:"members_expire_ms"`
	Fields            []dumpedField
	Scores            []struct {
		Member text.Bytes
		Score  string
	}
	Items []struct {
		Index string
		Value text.Bytes
	}
	NextInsert string `json:"next_insert"`
	Entries    []struct {
		ID     string
		Fields []dumpedField
	}
	LastID       string `json:"last_id"`
	MaxDeletedID string `json:"max_deleted_id"`
	Added        int64  `json:"entries_added"`
	Groups       []dumpedGroup
}

type dumpedGroup struct {
	Name    text.Bytes
	LastID  string `json:"last_id"`
	Read    int64  `json:"entries_read"`
	Pending []struct {
		ID          string
		DeliveredMs int64 `json:"delivered_ms"`
		Deliveries  int64
	}
	Consumers []struct {
		Name    text.Bytes
		SeenMs  int64 `json:"seen_ms"`
		Pending []string
	}
	Released []string
}

// facts are what a key holds, a line for each thing, in words that a dump and a server can both give.
type facts []string

func (f *facts) add(format string, words ...string) {
	*f = append(*f, fmt.Sprintf("%s %q", format, words))
}

func digits(n int64) string { return strconv.FormatInt(n, 10) }
func bits(f float64) string { return strconv.FormatUint(math.Float64bits(f), 16) }

// facts leaves out a stream's counters if the server that is to be compared has none.
func (k *dumpedKey) facts(counters bool) (f facts) {
	f.add("key", k.Type, digits(k.Length), fmt.Sprint(k.ExpireMs != nil))
	if k.Value != nil {
		f.add("value", string(*k.Value))
	}
	for i, e := range k.Elements {
		f.add("element", text.Int(i), string(e))
	}
	for _, item := range k.Items {
		f.add("element", item.Index, string(item.Value))
	}
	if k.NextInsert != "" {
		f.add("next", k.NextInsert)
	}
	for _, m := range k.Members {
		f.add("member", string(m))
	}
	for _, m := range k.Scores {
		f.add("member", string(m.Member), bits(Must(strconv.ParseFloat(m.Score, 64))))
	}
	for _, field := range k.Fields {
		f.add("field", string(field.Field), string(field.Value), digits(field.ExpireMs))
	}
	for _, e := range k.Entries {
		for i, field := range e.Fields {
			f.add("entry", e.ID, text.Int(i), string(field.Field), string(field.Value))
		}
	}
	if k.LastID != "" {
		if f.add("last", k.LastID); counters {
			f.add("counters", k.MaxDeletedID, digits(k.Added))
		}
	}
	for _, g := range k.Groups {
		if f.add("group", string(g.Name), g.LastID); counters {
			f.add("read", string(g.Name), digits(g.Read))
		}
		for _, p := range g.Pending {
			f.add("pending", string(g.Name), p.ID, digits(p.DeliveredMs), digits(p.Deliveries))
		}
		for _, c := range g.Consumers {
			f.add("consumer", append([]string{string(g.Name), string(c.Name)}, c.Pending...)...)
		}
	}
	slices.Sort(f)
	return f
}

func dumpedKeys(t *testing.T, o Outcome) map[string]*dumpedKey {
	t.Helper()
	all := map[string]*dumpedKey{}
	for _, k := range JSONLines[dumpedKey](t, []byte(o.Out)) {
		all[NameOf(k.DB, k.Key)] = &k
	}
	return all
}

func dumpAll(file []byte, flags ...string) Outcome {
	return Pipe(file, append([]string{"dump", "-", "--type", "all", "-f", "jsonl"}, flags...)...)
}

func dumpedFacts(t *testing.T, o Outcome, counters bool) map[string]facts {
	t.Helper()
	all := map[string]facts{}
	for name, k := range dumpedKeys(t, o) {
		all[name] = k.facts(counters)
	}
	return all
}

// replies returns the facts of every key in the first few databases.
func replies(t *testing.T, r *Redis, counters bool) map[string]facts {
	t.Helper()
	all := map[string]facts{}
	for db := range 4 {
		for _, key := range Must(r.DB(db).Keys(t.Context(), "*").Result()) {
			all[NameOf(db, []byte(key))] = repliesOf(t, r.DB(db), key, counters)
		}
	}
	return all
}

func repliesOf(t *testing.T, c *redis.Client, key string, counters bool) (f facts) {
	ctx := t.Context()
	kind, length := Must(c.Type(ctx, key).Result()), -1
	switch kind {
	case "string":
		v := Must(c.Get(ctx, key).Result())
		f.add("value", v)
		length = len(v)
	case "list":
		for i, v := range Must(c.LRange(ctx, key, 0, -1).Result()) {
			f.add("element", text.Int(i), v)
		}
	case "set":
		for _, m := range Must(c.SMembers(ctx, key).Result()) {
			f.add("member", m)
		}
	case "zset":
		for _, m := range Must(c.ZRangeWithScores(ctx, key, 0, -1).Result()) {
			f.add("member", fmt.Sprint(m.Member), bits(m.Score))
		}
	case "hash":
		fields := Must(c.HGetAll(ctx, key).Result())
		names := KeysOf(fields)
		expiry := append(c.HPExpireTime(ctx, key, names...).Val(), make([]int64, len(names))...)
		for i, name := range names {
			f.add("field", name, fields[name], digits(max(expiry[i], 0)))
		}
	case "array":
		for _, pair := range Must(c.Do(ctx, "ARSCAN", key, 0, math.MaxInt32).Slice()) {
			words := wordsOf(pair)
			f.add("element", words[0], words[1])
		}
		length = len(f)
		f.add("next", digits(Must(c.Do(ctx, "ARNEXT", key).Int64())))
	case "stream":
		length = streamReplies(t, &f, c, key, counters)
	}
	if length < 0 {
		length = len(f)
	}
	f.add("key", kind, text.Int(length), fmt.Sprint(c.PTTL(ctx, key).Val() != -1))
	slices.Sort(f)
	return f
}

// wordsOf flattens a reply, in the client's own type.
func wordsOf(reply any) (words []string) {
	parts, nested := reply.([]any)
	if !nested {
		return []string{fmt.Sprint(reply)}
	}
	for _, part := range parts {
		words = append(words, wordsOf(part)...)
	}
	return words
}

func streamReplies(t *testing.T, f *facts, c *redis.Client, key string, counters bool) (length int) {
	for _, entry := range Must(c.Do(t.Context(), "XRANGE", key, "-", "+").Slice()) {
		words := wordsOf(entry)
		for i := 1; i < len(words); i += 2 {
			f.add("entry", words[0], text.Int(i/2), words[i], words[i+1])
		}
	}
	info := Must(c.XInfoStreamFull(t.Context(), key, math.MaxInt32).Result())
	if f.add("last", info.LastGeneratedID); counters {
		f.add("counters", info.MaxDeletedEntryID, digits(info.EntriesAdded))
	}
	for _, g := range info.Groups {
		if f.add("group", g.Name, g.LastDeliveredID); counters {
			f.add("read", g.Name, digits(g.EntriesRead))
		}
		for _, p := range g.Pending {
			f.add("pending", g.Name, p.ID, digits(p.DeliveryTime.UnixMilli()), digits(p.DeliveryCount))
		}
		for _, who := range g.Consumers {
			words := []string{g.Name, who.Name}
			for _, p := range who.Pending {
				words = append(words, p.ID)
			}
			f.add("consumer", words...)
		}
	}
	return int(info.Length)
}

func wantFacts(t *testing.T, got, want map[string]facts) {
	t.Helper()
	if !slices.Equal(KeysOf(got), KeysOf(want)) {
		t.Errorf("got the keys %q, want %q", KeysOf(got), KeysOf(want))
	}
	for name, w := range want {
		for i, g := 0, got[name]; i < max(len(g), len(w)); i++ {
			if a, b := append(g, "")[min(i, len(g))], append(w, "")[min(i, len(w))]; a != b {
				t.Errorf("%q: got %.200s, want %.200s", name, a, b)
				break
			}
		}
	}
}
