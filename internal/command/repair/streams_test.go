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
	rng := Seeded(15)
	EachServer(t, func(t *testing.T, s Server) {
		server := s.Start(t)
		kinds := kindsOfStream
		if !Sweeping() {
			kinds = kinds[:1]
		}
		for i, kind := range kinds {
			whole := kind.fill(t, server)
			t.Run(kind.name, func(t *testing.T) { loseStreamBlocks(t, s, rng, whole, i) })
		}
	})
}

// endOfNodes returns where the last node of big ends, and its groups are about to start.
func endOfNodes(whole []byte) (end int) {
	EachRecord(whole, func(b *rdb.Batch, r *rdb.Record) {
		for _, item := range b.Items(r) {
			if string(b.Key(r)) == "big" && item.Role.IsBlob() {
				end = int(item.End())
			}
		}
	})
	return end
}

// loseStreamBlocks takes the harms in turn, from the first given.
func loseStreamBlocks(t *testing.T, s Server, rng *rand.Rand, whole []byte, first int) {
	big, nodesEnd := keySpans(whole)["big"], endOfNodes(whole)
	want, groups := entriesOf(whole, "big")
	trials := Rounds(1) + 1
	var back, touched, mostWrong int
	for i := range trials {
		h := blockHarms(rng, whole, big[0]+10+rng.IntN(big[1]-big[0]-4096-10))[(first+i)%3]
		r, right := Repair(t, h.file), 0
		got, gotGroups := entriesOf(r.Output, "big")
		for e := range got {
			if want[e] {
				right++
			}
		}
		back, mostWrong = back+right, max(mostWrong, len(got)-right)
		touched += max(min(h.to, nodesEnd)-h.from, 0) * len(want) / (nodesEnd - big[0])
		a := h.aftermath(whole, r.Output)
		if right*100 < len(want)*97 || len(got)-right > 2 || len(a.lost)+len(a.invented) > 0 || len(gotGroups) > 0 && !slices.Equal(gotGroups, groups) {
			t.Errorf("%s at %d of %v: %d entries are right and %d wrong, with the groups %q; keys lost %.20q and invented %.20q: %.300s",
				h.name, h.from, big, right, len(got)-right, gotGroups, a.lost, a.invented, r.Actions())
		}
		isPartial := slices.ContainsFunc(r.Changes, func(c Change) bool { return c.Action == "partial" && string(*c.Key) == "big" })
		if r.Exit != 1 || !isPartial && (right < len(want) || len(gotGroups) == 0) {
			t.Errorf("%s at %d: exit %d, and %.300s", h.name, h.from, r.Exit, r.Actions())
		}
		s.MustLoad(t, r.Output).Stop()
	}
	t.Logf("%d trials: %.2f%% of the entries come back, about %.2f%% of the untouched; at most %d are wrong", trials,
		100*float64(back)/float64(trials*len(want)), 100*float64(back)/float64(trials*len(want)-touched), mostWrong)
}

// Redis 7.2 wrote these 24 streams, which have short names and end in pending entries. A search for records can pass over such a key.
func TestAStreamAfterADamagedOneKeepsItsName(t *testing.T) {
	t.Parallel()
	whole := Read(t, "faults/repair/small-streams.rdb")
	for from := 48 << 10; from < len(whole)-8192; from += 512 {
		h := blockHarms(Seeded(1), whole, from)[2]
		if a := h.aftermath(whole, Repair(t, h.file).Output); len(a.lost) > 0 {
			t.Errorf("%s at %d: %q are lost", h.name, from, a.lost)
		}
	}
}
