package repair_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/rdb"
)

const largeValue = 15_000

// membersOf returns what each hash, set, sorted set and array holds, a line for each member.
func membersOf(file []byte) map[string][]string {
	all := map[string][]string{}
	var reader rdb.EntryReader
	EachRecord(file, func(b *rdb.Batch, r *rdb.Record) {
		key := string(b.Key(r))
		for e, err := range reader.Entries(b, r) {
			switch e := Must(e, err).(type) {
			case *rdb.Field:
				all[key] = append(all[key], fmt.Sprint(e.Name, "\x00", e.Value, "\x00", e.ExpireMs))
			case *rdb.Member:
				all[key] = append(all[key], fmt.Sprint(e.Name, "\x00", e.Score))
			case *rdb.Element:
				all[key] = append(all[key], fmt.Sprint(e.Index, "\x00", e.Value))
			}
		}
	})
	return all
}

// A kindOfValue is one way to fill the key big.
type kindOfValue struct {
	name, command string
	member        func(rng *rand.Rand, i int) []string
	// config packs it, or leaves it uncompressed. expiring gives each third field an expiry.
	config   []string
	expiring bool
}

func randomText(rng *rand.Rand, letters string, least, most int) string {
	s := make([]byte, least+rng.IntN(most-least+1))
	for i := range s {
		s[i] = letters[rng.IntN(len(letters))]
	}
	return string(s)
}

const hexDigits, words = "0123456789abcdef", "abcdefghijklmnopqrstuvwxyz ABCDEFG0123456789.,-"

func uuid(rng *rand.Rand) string {
	h := randomText(rng, hexDigits, 32, 32)
	return h[:8] + "-" + h[8:12] + "-" + h[12:16] + "-" + h[16:20] + "-" + h[20:]
}

func job(rng *rand.Rand, i int) string {
	return fmt.Sprintf(`{"class":"Mailer","queue":"default","args":[%d,%q],"jid":%q,"retry":true,"retry_count":%d,"error":"Mailer::Timeout in Mailer"}`,
		i, randomText(rng, words, 0, 60), randomText(rng, hexDigits, 24, 24), rng.IntN(25))
}

func kindsOfValue() []kindOfValue {
	type r = *rand.Rand
	one := func(s ...string) []string { return s }
	noise := func(rng r, least, most int) string { return string(Noise(rng, least+rng.IntN(most-least+1))) }
	numbered := func(rng r, i int) []string { return one(fmt.Sprint("field:", i), fmt.Sprint("value-", rng.IntN(1e7))) }
	scored := func(rng r, i int) []string { return one(fmt.Sprint(rng.Float64()*1e6), fmt.Sprint("member:", i)) }
	packed := one("rdbcompression", "no", "hash-max-ziplist-entries", "20000", "zset-max-ziplist-entries", "20000", "set-max-intset-entries", "20000")
	return []kindOfValue{
		{name: "set of names", command: "SADD", member: func(_ r, i int) []string { return one(fmt.Sprint("member:", i*977)) }},
		{name: "set of UUIDs", command: "SADD", member: func(rng r, _ int) []string { return one(uuid(rng)) }},
		{name: "set of text", command: "SADD", member: func(rng r, _ int) []string { return one(randomText(rng, words, 8, 70)) }},
		{name: "set of digests", command: "SADD", member: func(rng r, _ int) []string { return one(noise(rng, 16, 16)) }},
		{name: "set of any bytes", command: "SADD", member: func(rng r, _ int) []string { return one(noise(rng, 6, 40)) }},
		{name: "set of numbers", command: "SADD", member: func(rng r, _ int) []string { return one(fmt.Sprint(rng.Int64N(1e12))) }},
		{name: "hash", command: "HSET", member: numbered},
		{name: "hash of counters", command: "HSET", member: func(rng r, i int) []string { return one(fmt.Sprint("user:", i*31), fmt.Sprint(rng.IntN(300))) }},
		{name: "hash of jobs", command: "HSET", member: func(rng r, i int) []string { return one(uuid(rng), job(rng, i)) }},
		{name: "hash of twins", command: "HSET", member: func(rng r, _ int) []string { return one(uuid(rng), uuid(rng)) }},
		{name: "hash of near twins", command: "HSET", member: func(rng r, _ int) []string {
			return one(randomText(rng, hexDigits, 8, 16), randomText(rng, hexDigits, 8, 20))
		}},
		{name: "hash of bytes", command: "HSET", member: func(rng r, i int) []string { return one(fmt.Sprint("f", i), noise(rng, 0, 100)) }},
		{name: "hash with empty values", command: "HSET", member: func(rng r, i int) []string {
			return one(fmt.Sprint("session-", i), randomText(rng, "yn", 0, 1))
		}},
		{name: "hash with field expiry", command: "HSET", member: numbered, expiring: true},
		{name: "sorted set", command: "ZADD", member: scored},
		{name: "retry set", command: "ZADD", member: func(rng r, i int) []string { return one(fmt.Sprint(1.79e9+rng.Float64()*1e5), job(rng, i)) }},
		{name: "sorted set of one score", command: "ZADD", member: func(_ r, i int) []string { return one("0", fmt.Sprint("word", i)) }},
		{name: "sorted set of ranks", command: "ZADD", member: func(_ r, i int) []string { return one(fmt.Sprint(i), fmt.Sprint(i)) }},
		{name: "array", command: "ARSET", member: func(rng r, i int) []string { return one(fmt.Sprint(i*3), fmt.Sprint("cell ", rng.IntN(1e7))) }},
		{name: "packed hash", command: "HSET", member: numbered, config: packed},
		{name: "packed sorted set", command: "ZADD", member: scored, config: packed},
		{name: "intset", command: "SADD", member: func(rng r, _ int) []string { return one(fmt.Sprint(rng.Int64N(1e12))) }, config: packed},
	}
}

// fill has a server write big among small keys of each type, or returns nil if it lacks the commands.
func (k kindOfValue) fill(t *testing.T, server *Redis, rng *rand.Rand) []byte {
	t.Helper()
	server.Send("FLUSHALL")
	for pair := range slices.Chunk(k.config, 2) {
		defer server.Send("CONFIG", "SET", pair[0], Must(server.Send("CONFIG", "GET", pair[0]).StringSlice())[1])
		server.Send("CONFIG", "SET", pair[0], pair[1])
	}
	var commands [][]string
	send := func(words ...string) { commands = append(commands, words) }
	for i := range largeValue {
		member := k.member(rng, i)
		if send(append([]string{k.command, "big"}, member...)...); k.expiring && i%3 == 0 {
			send("HEXPIREAT", "big", fmt.Sprint(4_100_000_000+int64(i)), "FIELDS", "1", member[0])
		}
	}
	for i := range 120 {
		key := fmt.Sprint("user:", i)
		send([][]string{{"SET", key, "some text"}, {"RPUSH", key, "a", "b"}, {"HSET", key, "name", "x"}, {"SET", key, "7", "EXAT", "4100000000"}, {"ZADD", key, "1", "m"}, {"SADD", key, "x", "y"}}[i%6]...)
	}
	if err := server.SendAll(commands); err != nil && strings.Contains(err.Error(), "unknown command") {
		return nil
	} else if err != nil {
		t.Fatal(err)
	}
	return inSeededOrder(rng, server.Saved(t))
}

// inSeededOrder shuffles a server's keys, and the members of a plain set or hash. It writes those in
// another order each time, and a trial could not be run again.
func inSeededOrder(rng *rand.Rand, file []byte) []byte {
	shuffle := func(parts []string) string {
		slices.Sort(parts)
		rng.Shuffle(len(parts), func(i, j int) { parts[i], parts[j] = parts[j], parts[i] })
		return strings.Join(parts, "")
	}
	var starts []int
	EachRecord(file, func(b *rdb.Batch, r *rdb.Record) {
		for _, it := range b.Items(r) {
			if string(b.Key(r)) == "big" && (r.Type == rdb.TypeSet || r.Type == rdb.TypeHash) && it.Role == rdb.RoleMember {
				starts = append(starts, int(it.Offset))
			}
		}
	})
	records, big := storedKeys(file), keySpans(file)["big"]
	var members []string
	for _, from := range slices.Backward(starts) {
		members, big[1] = append(members, string(file[from:big[1]])), from
	}
	records["big"] = string(file[big[0]:big[1]]) + shuffle(members)
	const end = 9
	keys := shuffle(slices.Collect(maps.Values(records)))
	return Resum(slices.Concat(file[:len(file)-end-len(keys)], []byte(keys), file[len(file)-end:]))
}

func blockHarms(rng *rand.Rand, whole []byte, from int) []hole {
	const block = 4096
	to := from + block
	return []hole{
		{"zeroed", from, to, Changed(whole, from, make([]byte, block)...)},
		{"noise", from, to, Changed(whole, from, Noise(rng, block)...)},
		{"missing", from, to, slices.Concat(whole[:from], whole[to:])},
	}
}

func TestMembersComeBackAfterABlockIsLost(t *testing.T) {
	t.Parallel()
	servers := 0
	EachServer(t, func(t *testing.T, s Server) {
		server := s.Start(t)
		servers++
		for i, kind := range kindsOfValue() {
			// The servers share out the kinds that all of them have.
			if recent := kind.expiring || kind.command == "ARSET"; !recent && Rounds(1) == 1 && i%7 != (servers-1)%7 {
				continue
			}
			rng := Seeded(uint64(100*servers + i))
			whole := kind.fill(t, server, rng)
			if whole == nil {
				continue
			}
			t.Run(kind.name, func(t *testing.T) {
				kind.loseBlocks(t, s, rng, whole)
				loseBlockNearTheEnd(t, whole)
			})
		}
	})
}

func (k kindOfValue) loseBlocks(t *testing.T, s Server, rng *rand.Rand, whole []byte) {
	big, want := keySpans(whole)["big"], map[string]bool{}
	for _, m := range membersOf(whole)["big"] {
		want[m] = true
	}
	touched := 4096*len(want)/(big[1]-big[0]) + 1
	var trials, back, wrong int
	for range Rounds(1) {
		for _, h := range blockHarms(rng, whole, big[0]+40+rng.IntN(big[1]-big[0]-4096-40)) {
			r, right := Repair(t, h.file), 0
			got := membersOf(r.Output)["big"]
			for _, m := range got {
				if want[m] {
					right++
				}
			}
			trials, back, wrong = trials+1, back+right, wrong+len(got)-right
			a := h.aftermath(whole, r.Output)
			// Members differ in size, so the block holds more or fewer than its share.
			if lost := len(want) - right; lost > max(len(want)*3/100, touched*5/4) || len(got)-right > 2 || len(a.lost)+len(a.invented) > 0 {
				t.Errorf("%s at %d of %v: %d members are lost where the block has about %d, and %d wrong; keys lost %.20q and invented %.20q: %.200s",
					h.name, h.from, big, lost, touched, len(got)-right, a.lost, a.invented, r.Actions())
			}
			if !slices.ContainsFunc(r.Changes, func(c Change) bool { return c.Action == "partial" && string(*c.Key) == "big" }) || r.Exit != 1 {
				t.Errorf("%s at %d: exit %d, and %.200s", h.name, h.from, r.Exit, r.Actions())
			}
			if len(r.Output) > 0 {
				s.MustLoad(t, r.Output).Stop()
			}
		}
	}
	t.Logf("%d trials: %.2f%% of the members come back, about %.2f%% of the untouched; %d are wrong", trials,
		100*float64(back)/float64(trials*len(want)), 100*float64(back)/float64(trials*(len(want)-touched)), wrong)
}

// With fewer bytes after the value than are missing, its count or its length runs past the end of the file.
func loseBlockNearTheEnd(t *testing.T, filled []byte) {
	big := storedKeys(filled)["big"]
	for _, after := range [][]string{nil, stringKeys("user:", 1)} {
		r := Repair(t, without(counted(string(filled[:9]), 1+len(after), []string{big}, after), 60_004, 60_004+4096))
		if lost := largeValue - len(membersOf(r.Output)["big"]); lost > max(largeValue*3/100, 5120*largeValue/len(big)) || r.KeysKept != 1+len(after) {
			t.Errorf("before %d keys: %d members are lost, and %d keys kept", len(after), lost, r.KeysKept)
		}
	}
}
