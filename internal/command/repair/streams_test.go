package repair_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/rdb"
)

// entriesOf returns the entries of the streams whose names start so, and their groups.
func entriesOf(file []byte, prefix string) (entries map[string]bool, groups []string) {
	entries = map[string]bool{}
	var reader rdb.EntryReader
	EachRecord(file, func(b *rdb.Batch, r *rdb.Record) {
		if !strings.HasPrefix(string(b.Key(r)), prefix) {
			return
		}
		for e, err := range reader.Entries(b, r) {
			switch e := Must(e, err).(type) {
			case *rdb.StreamEntry:
				line := []byte(e.ID.String())
				for _, f := range e.Fields {
					line = append(append(append(line, 0), f.Name.Bytes...), f.Value.Bytes...)
				}
				entries[string(line)] = true
			case *rdb.StreamGroup:
				groups = append(groups, e.Name.String()+" "+e.LastID.String())
			}
		}
	})
	return entries, groups
}

// A kindOfStream is a script's arguments to XADD for the entry i, and how many entries a group has pending.
type kindOfStream struct {
	name, entry, compression string
	pending                  int
}

var kindsOfStream = []kindOfStream{
	{"short", `'*', 'job', 'value-' .. i * 7919 % 1000000, 'n', i`, "yes", 30},
	{"plain", `i .. '-1', 'job', 'value-' .. i`, "no", 0},
	{"long, with its own names", `'*', 'f' .. i % 7, redis.sha1hex(i) .. string.rep('ab', i % 40)`, "yes", 30},
	{"all pending", `'*', 'job', redis.sha1hex(i)`, "yes", largeValue},
}

// fill has a server write big among small keys, some of which are streams.
func (k kindOfStream) fill(t *testing.T, server *Redis) []byte {
	t.Helper()
	server.Send("FLUSHALL")
	server.Send("CONFIG", "SET", "rdbcompression", k.compression)
	script := fmt.Sprintf(`
		for i = 1, %d do redis.call('XADD', 'big', %s) end
		redis.call('XGROUP', 'CREATE', 'big', 'mail', '0')
		for i = 1, %d, 10 do redis.call('XREADGROUP', 'GROUP', 'mail', 'worker-' .. i %% 3, 'COUNT', 10, 'STREAMS', 'big', '>') end
		for i = 1, 30 do
			redis.call('SET', 'text:' .. i, 'some text')
			redis.call('RPUSH', 'list:' .. i, 'a', 'b')
			redis.call('HSET', 'hash:' .. i, 'name', 'x')
			redis.call('XADD', 'events:' .. i, '*', 'job', i)
		end
		return 1`, largeValue, k.entry, k.pending)
	Must(server.Send("EVAL", script, "0").Result())
	return server.Saved(t)
}

func TestStreamsComeBackAfterABlockIsLost(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		server, rng := s.Start(t), Seeded(15)
		kinds := kindsOfStream
		if !Sweeping() {
			kinds = kinds[:1]
		}
		for i, kind := range kinds {
			kind.loseBlocks(t, s, rng, kind.fill(t, server), i)
		}
	})
}

// loseBlocks takes the harms in turn, from the first given.
func (k kindOfStream) loseBlocks(t *testing.T, s Server, rng *rand.Rand, whole []byte, first int) {
	big := keySpans(whole)["big"]
	want, groups := entriesOf(whole, "big")
	for i := range Rounds(1) + 1 {
		h := blockHarms(rng, whole, big[0]+10+rng.IntN(big[1]-big[0]-4096-10))[(first+i)%3]
		r, right := Repair(t, h.file), 0
		got, gotGroups := entriesOf(r.Output, "big")
		for e := range got {
			if want[e] {
				right++
			}
		}
		a := h.aftermath(whole, r.Output)
		if right*100 < len(want)*97 || len(got)-right > 2 || len(a.lost)+len(a.invented) > 0 || len(gotGroups) > 0 && !slices.Equal(gotGroups, groups) {
			t.Errorf("%s, %s at %d of %v: %d entries are right and %d wrong, with the groups %q; keys lost %.20q and invented %.20q: %.300s",
				k.name, h.name, h.from, big, right, len(got)-right, gotGroups, a.lost, a.invented, r.Actions())
		}
		isPartial := slices.ContainsFunc(r.Changes, func(c Change) bool { return c.Action == "partial" && string(*c.Key) == "big" })
		if r.Exit != 1 || !isPartial && (right < len(want) || len(gotGroups) == 0) {
			t.Errorf("%s, %s at %d: exit %d, and %.300s", k.name, h.name, h.from, r.Exit, r.Actions())
		}
		s.MustLoad(t, r.Output).Stop()
	}
}
