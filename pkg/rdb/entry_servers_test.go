package rdb

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

// addNumbersToAnArray gives an array the floats whose text is hardest to match.
func addNumbersToAnArray(r *Redis) {
	rng := rand.New(rand.NewPCG(1, 2))
	floats := []string{"3.0", "-0.0", "0.001", "0.5", "4611686018427387904.0", "9223372036854776000.0", "1e+19", "9.5367431640625e-7", "inf", "nan"}
	for i := range 300 {
		floats = append(floats, strconv.Itoa(i<<rng.IntN(22)), string(appendArrayFloat(nil, math.Ldexp(float64(rng.IntN(999)-499), rng.IntN(160)-60))))
	}
	r.Send(slices.Concat([]string{"ARSET", "array", "5"}, floats)...)
	r.Send("ARSET", "array", "5000000", "far")
}

// replies gives a key as the server has it, in the words of describe.
func replies(t *testing.T, c *redis.Client, key string) (lines []string, ordered bool) {
	ctx := t.Context()
	add := func(e Entry) { lines = append(lines, describe(e)) }
	str := func(s string) String { return String{Bytes: []byte(s)} }
	switch kind := Must(c.Type(ctx, key).Result()); kind {
	case "string":
		add(&Element{0, str(Must(c.Get(ctx, key).Result()))})
	case "list":
		for i, v := range Must(c.LRange(ctx, key, 0, -1).Result()) {
			add(&Element{uint64(i), str(v)})
		}
		return lines, true
	case "set":
		for _, m := range Must(c.SMembers(ctx, key).Result()) {
			add(&Member{Name: str(m)})
		}
	case "zset":
		for _, m := range Must(c.ZRangeWithScores(ctx, key, 0, -1).Result()) {
			add(&Member{Name: str(fmt.Sprint(m.Member)), Score: m.Score})
		}
	case "hash":
		for name, v := range Must(c.HGetAll(ctx, key).Result()) {
			at := append(c.HPExpireTime(ctx, key, name).Val(), -1)[0]
			add(&Field{str(name), str(v), at, at > 0})
		}
	case "array":
		for _, pair := range Must(c.Do(ctx, "ARSCAN", key, 0, math.MaxInt32).Slice()) {
			lines = append(lines, strings.Replace(strings.TrimSuffix(fmt.Sprint(pair)[1:], "]"), " ", ":", 1))
		}
		return lines, true
	case "stream":
		return streamReplies(t, c, key), true
	default:
		t.Fatalf("%s is a %s", key, kind)
	}
	return lines, false
}

func streamReplies(t *testing.T, c *redis.Client, key string) (lines []string) {
	ctx := t.Context()
	plain := strings.NewReplacer("[", "", "]", "")
	for _, entry := range Must(c.Do(ctx, "XRANGE", key, "-", "+").Slice()) {
		words := strings.Split(plain.Replace(fmt.Sprint(entry)), " ")
		for i := 1; i+1 < len(words); i += 2 {
			words[0] += " " + words[i] + "=" + words[i+1]
		}
		lines = append(lines, words[0])
	}
	info := Must(c.XInfoStreamFull(ctx, key, math.MaxInt32).Result())
	if info.RecordedFirstEntryID == "" { // before 7.0
		info.RecordedFirstEntryID, info.MaxDeletedEntryID, info.EntriesAdded = strings.Fields(append(lines, "0-0")[0])[0], "0-0", info.Length
	}
	lines = append(lines, fmt.Sprintf("Info&{%d %s %s %s %d}", info.Length, info.LastGeneratedID, info.RecordedFirstEntryID, info.MaxDeletedEntryID, info.EntriesAdded))
	for _, g := range info.Groups {
		if g.EntriesRead == 0 { // the client's word for none
			g.EntriesRead = -1
		}
		lines = append(lines, fmt.Sprintf("Group&{%s %s %d}", g.Name, g.LastDeliveredID, g.EntriesRead))
		for _, p := range g.Pending {
			lines = append(lines, fmt.Sprintf("Pending&{%s %d %d}", p.ID, p.DeliveryTime.UnixMilli(), p.DeliveryCount))
		}
		for _, who := range g.Consumers {
			if who.ActiveTime.IsZero() {
				who.ActiveTime = who.SeenTime
			}
			lines = append(lines, fmt.Sprintf("Consumer&{%s %d %d}", who.Name, who.SeenTime.UnixMilli(), who.ActiveTime.UnixMilli()))
			for _, p := range who.Pending {
				lines = append(lines, fmt.Sprintf("Claim&{%s false}", p.ID))
			}
		}
	}
	return lines
}

func TestEntriesAreTheServersReplies(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		r := s.Start(t)
		r.FillEveryType(t, 1)
		addNumbersToAnArray(r)
		keys, client := entriesOf(t, r.Saved(t), 0), r.DB(0)
		const inOtherDatabases = 4
		names := Must(client.Keys(t.Context(), "*").Result())
		if len(names)+inOtherDatabases != len(keys) || len(names) < 15 {
			t.Errorf("the server has %d keys, and %d were read", len(names), len(keys))
		}
		for _, name := range names {
			got := keys["0:"+name]
			want, ordered := replies(t, client, name)
			if !ordered {
				slices.Sort(got)
				slices.Sort(want)
			}
			for i := range max(len(got), len(want)) {
				if a, b := append(got, "")[min(i, len(got))], append(want, "")[min(i, len(want))]; a != b {
					t.Errorf("%s, entry %d: got %q, want %q", name, i, a, b)
					break
				}
			}
		}
	})
}
