package dump_test

import (
	"bytes"
	"encoding/base64"
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/render/text"
)

// awkward adds values that span batches, and streams whose pending entries are gone.
const awkward = `
for i = 1, 3500 do
	local word = redis.sha1hex(i) .. redis.sha1hex(-i)
	redis.call('HSET', 'long hash', word, i)
	redis.call('SADD', 'long set', word)
	redis.call('ZADD', 'long zset', i / 7, word)
	redis.call('XADD', 'long stream', i .. '-1', 'n', word, 'n', i)
end
redis.call('HSET', 'long hash', string.rep('n', 70000), string.rep('v', 70000))
redis.call('ZADD', 'odd scores', '1e300', 'a', '5e-324', 'b', '9007199254740993', 'c', '0', 'd', '1e21', 'e', '0.1', 'f')
for _, key in ipairs({'trimmed', 'emptied', 'drained', 'acknowledged'}) do
	for i = 1, 9 do redis.call('XADD', key, i .. '-0', 'n', i) end
end
return 1`

func everyType(t *testing.T, s Server) (*Redis, []byte) {
	r := s.Start(t)
	r.FillEveryType(t, 1)
	Must(r.Send("EVAL", awkward, "0").Result())
	for _, key := range []string{"long stream", "trimmed", "emptied", "acknowledged"} {
		Must(r.Send("XGROUP", "CREATE", key, "g", "0").Result())
		Must(r.Send("XREADGROUP", "GROUP", "g", "c", "STREAMS", key, ">").Result())
	}
	for _, command := range []string{
		"XDEL|long stream|1-1|3000-1|3001-1|3500-1", "XTRIM|trimmed|MAXLEN|4", "XTRIM|emptied|MAXLEN|0", "XTRIM|drained|MAXLEN|0", "XSETID|drained|77-7",
		"XACK|acknowledged|g|1-0|2-0|3-0", "XTRIM|acknowledged|MAXLEN|6", // its group has read more entries than are left
	} {
		Must(r.Send(strings.Split(command, "|")...).Result())
	}
	r.Send("ARINSERT", "ring", "a", "b")
	return r, r.Saved(t)
}

func digest(r *Redis) string { return Must(r.Send("DEBUG", "DIGEST").Text()) }

func TestEveryTypeIsAsTheServerHasIt(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		r, file := everyType(t, s)
		want := replies(t, r, !s.Before7())
		wantFacts(t, dumpedFacts(t, dumpAll(file).Exits(t, 0), !s.Before7()), want)

		commands, again := restore(file, "--type", "all").Exits(t, 0).Out, s.Start(t)
		if strings.Contains(commands, "RESTORE\r\n") {
			t.Error("a key that commands can rebuild is restored from a payload")
		}
		PipeInto(t, again, commands)
		wantFacts(t, replies(t, again, !s.Before7()), want)
		PipeInto(t, again, restore(file, "--type", "all", "--replace").Out)
		if digest(again) != digest(r) {
			t.Error("the digests differ")
		}
	})
}

func TestARestoreWarnsOfWhatItDoesToALiveStream(t *testing.T) {
	t.Parallel()
	r := StartRedis(t)
	for _, command := range []string{"XADD plain 1-1 a 1", "XADD s 1-1 a 1", "XGROUP CREATE s g 0"} {
		Must(r.Send(strings.Fields(command)...).Result())
	}
	file := r.Saved(t)
	restore(file, "--type", "stream").Exits(t, 0, "1 stream with groups", "--prefix", "--replace")
	for _, flag := range []string{"--replace", "--prefix=old:", "--key=plain"} {
		wantQuiet(t, restore(file, "--type", "stream", flag))
	}
}

func TestCommandsRebuildAnOldFileOnAnyServer(t *testing.T) {
	t.Parallel()
	for _, path := range Sample(Glob(t, "rdb/redis-[2-6]*/all-types.rdb"), 4) {
		file := ReadFile(t, path)
		EachServer(t, func(t *testing.T, s Server) {
			r := s.Start(t)
			if PipeInto(t, r, restore(file, "--type", "all").Out); digest(r) != digest(s.MustLoad(t, file)) {
				t.Errorf("%s: the digests differ", path)
			}
		})
	}
}

func TestTextAndCSVHaveWhatJSONHas(t *testing.T) {
	t.Parallel()
	_, file := everyType(t, DefaultServer(t))
	want := map[string][]string{}
	for name, k := range dumpedKeys(t, dumpAll(file)) {
		want[name] = k.cells()
	}
	unquoted := func(cells ...string) (all []string) {
		for _, cell := range cells {
			if cell != "" {
				all = append(all, string(Must(text.Unquote(cell))))
			}
		}
		return all
	}
	fromCSV, fromText := map[string][]string{}, map[string][]string{}
	for _, row := range Must(csv.NewReader(strings.NewReader(dumpAll(file, "-f", "csv").Out)).ReadAll())[1:] {
		name := row[0] + ":" + unquoted(row[1])[0]
		fromCSV[name] = append(fromCSV[name], unquoted(row[5:8]...)...)
	}
	for name, k := range dumpedKeys(t, dumpAll(file)) {
		o := dumpAll(file, "-f", "text", "--db", text.Int(k.DB), "--key", text.Quote(k.Key))
		for _, line := range strings.Split(strings.TrimSuffix(o.Out, "\n"), "\n")[1:] {
			if k.Type == "list" || k.Type == "stream" || k.Type == "array" {
				line = strings.Replace(line, ") ", "\t", 1)
			}
			cells := slices.DeleteFunc(strings.Split(line, "\t"), func(cell string) bool {
				return strings.Contains(cell, "=") || slices.Contains(strings.Fields("info group pending consumer claim"), cell)
			})
			fromText[name] = append(fromText[name], unquoted(cells...)...)
		}
		if !slices.Equal(fromCSV[name], want[name]) || !slices.Equal(fromText[name], want[name]) {
			t.Errorf("%q is %.9q in CSV and %.9q in text, want %.9q", name, fromCSV[name], fromText[name], want[name])
		}
	}
}

// cells lists a key's indexes, names and values in order.
func (k *dumpedKey) cells() (all []string) {
	if k.Value != nil {
		all = append(all, string(*k.Value))
	}
	for i, e := range k.Elements {
		all = append(all, text.Int(i), string(e))
	}
	for _, item := range k.Items {
		all = append(all, item.Index, string(item.Value))
	}
	for _, m := range k.Members {
		all = append(all, string(m))
	}
	for _, m := range k.Scores {
		all = append(all, string(m.Member), m.Score)
	}
	for _, f := range k.Fields {
		all = append(all, string(f.Field), string(f.Value))
	}
	for _, e := range k.Entries {
		for _, f := range e.Fields {
			all = append(all, e.ID, string(f.Field), string(f.Value))
		}
	}
	for _, g := range k.Groups {
		all = append(all, string(g.Name))
		for _, p := range g.Pending {
			all = append(all, p.ID)
		}
		for _, c := range g.Consumers {
			all = append(append(all, string(c.Name)), c.Pending...)
		}
	}
	return all
}

func TestWhatCommandsCannotRebuildGoesAsAPayload(t *testing.T) {
	t.Parallel()
	tried := false
	for _, s := range Servers(t) {
		r := s.Start(t)
		if r.Send("XADD", "produced", "IDMP", "producer", "once", "*", "a", "1").Err() != nil {
			continue
		}
		tried = true
		for _, command := range []string{
			"XADD tuned 1-1 a 1", "XCFGSET tuned IDMP-DURATION 5000", "PEXPIREAT tuned 6000000000000", "VADD vectors VALUES 2 1 2 a",
			"XADD released 1-1 a 1", "XGROUP CREATE released g 0", "XREADGROUP GROUP g c STREAMS released >", "XNACK released g FAIL IDS 1 1-1",
		} {
			r.Send(strings.Fields(command)...) // the older of them lack some
		}
		file, again := r.Saved(t), s.Start(t)
		again.Send("SET", "tuned", "in the way")
		PipeInto(t, again, restore(file, "--type", "all", "--replace").Out)
		for _, k := range dumpedKeys(t, dumpAll(file)) {
			key := string(k.Key)
			want := r.Dump(t.Context(), key).Val()
			if key == "released" && len(k.Groups[0].Released) == 0 {
				continue
			}
			if got := again.Dump(t.Context(), key).Val(); got != want && k.Type != "module" || got == "" || key != "released" && string(k.Payload) != want {
				t.Errorf("%s: %s is restored as %q and printed as %q, want %q", s.Version, key, got, k.Payload, want)
			}
		}
		if at := again.Send("PEXPIRETIME", "tuned").Val(); at != int64(6000000000000) {
			t.Errorf("%s: the stream expires at %v", s.Version, at)
		}
	}
	if !tried {
		t.Skip("no server here has idempotent producers; make servers installs some")
	}
}

func TestOpaqueValuesAndTemplatesByTheFormat(t *testing.T) {
	t.Parallel()
	module := Len(uint64(0x45e25238df912c00)) + "\x05" + Str("{}") + "\x00"
	file := Snapshot("REDIS0017", "\xF2\x05\x02"+Str("f", "n"), "\x20"+Str("h")+"\x05"+Str("v", "7"), "\x07"+Str("m")+module,
		"\x23"+Str("s")+U64(5e12)+"\x02\x00"+Str("a")+"\x02"+Str("b"), "\xF3\x01meta\x02\x07\x00"+List("l", Listpack("x")))
	keys, payload := dumpedKeys(t, dumpAll(file).Exits(t, 0)), Payload(17, "\x07"+module)
	if h := keys["0:h"]; !slices.Equal(h.cells(), []string{"f", "v", "n", "7"}) {
		t.Errorf("the hash is %q", h.cells())
	}
	if m := keys["0:m"]; m.Module != "ReJSON-RL" || !bytes.Equal(m.Payload, payload) {
		t.Errorf("the module's value is %+v", m)
	}
	if at := keys["0:s"].MembersExpireMs; len(at) != 2 || at[0] != nil || *at[1] != 5e12+1 {
		t.Errorf("the members expire at %v", at)
	}
	for _, format := range []string{"text", "csv"} {
		dumpAll(file, "-f", format).Exits(t, 0, base64.StdEncoding.EncodeToString(payload), "module=ReJSON-RL", "expire_ms=5000000000001")
	}
	o := restore(file, "--type", "all", "--ttl", "drop").Exits(t, 0, "--ttl does not reach the fields or members of 1 key")
	if strings.Count(o.Out, "RESTORE\r\n") != 3 || !strings.Contains(o.Out, string(payload)) || strings.Contains(o.Out, "RPUSH") {
		t.Errorf("got %q", o.Out)
	}
	restore(file).Exits(t, 0, "RPUSH")
}

func TestFieldsExpireAsTheirKeysDo(t *testing.T) {
	t.Parallel()
	hash := func(key string, fields ...string) string {
		return "\x16" + Str(key) + Len(len(fields)) + strings.Join(fields, "")
	}
	past, future := Str("past", "1")+U64(1000_500), Str("future", "2")+U64(5e12)
	file := Snapshot("VALKEY080", "\xFA"+Str("ctime", "1000"), hash("h", past, future), hash("gone", Str("f", "3")+U64(1)))
	for flags, want := range map[string]string{
		"--ttl=keep":  "HSET h past 1 HPEXPIREAT h 1000500 FIELDS 1 past HSET h future 2 HPEXPIREAT h 5000000000000 FIELDS 1 future HSET gone f 3 HPEXPIREAT gone 1 FIELDS 1 f",
		"--replace":   "DEL h HSET h future 2 HPEXPIREAT h 5000000000000 FIELDS 1 future",
		"--ttl=drop":  "HSET h past 1 future 2 HSET gone f 3",
		"--ttl=shift": "HSET h past 1 HPEXPIRE h 500 FIELDS 1 past HSET h future 2 HPEXPIRE h 4999999000000 FIELDS 1 future",
	} {
		o := restore(file, "--type", "hash", flags).Exits(t, 0)
		words := slices.DeleteFunc(strings.Fields(o.Out), func(w string) bool { return w[0] == '*' || w[0] == '$' })
		if got := strings.Join(words, " "); got != "SELECT 0 "+want || strings.Contains(o.Err, "expired") == (flags == "--ttl=drop") {
			t.Errorf("%s: got %s, and %q", flags, got, o.Err)
		}
	}
}

// A real key that is not marked is as it was, and a restore adds nothing wrong to one.
// That no key is made up is for the tests of the search, as a server orders its file at random.
func TestDamageLeavesWhatIsIntactOfEveryType(t *testing.T) {
	t.Parallel()
	r, file := everyType(t, DefaultServer(t))
	want, rng := dumpedFacts(t, dumpAll(file), false), rand.New(rand.NewPCG(3, 4))
	for round := range Rounds(2) {
		at := 100 + rng.IntN(len(file)-5000)
		damaged := Changed(file, at, make([]byte, 4096)...)
		if round%2 == 1 {
			damaged = file[:at]
		}
		for name, k := range dumpedKeys(t, dumpAll(damaged).Exits(t, 1)) {
			// A key's expiry stands before it, and may be all that is lost of it.
			if got := k.facts(false); want[name] != nil && !k.Damaged && !slices.Equal(slices.DeleteFunc(got, isHead), slices.DeleteFunc(slices.Clone(want[name]), isHead)) {
				t.Errorf("damage at %d: %q is changed, and not marked", at, name)
			}
		}
		r.FlushAll(t.Context())
		PipeInto(t, r, restore(damaged, "--type", "string,hash,set,zset,stream").Exits(t, 1).Out)
		for name, got := range replies(t, r, false) {
			for _, fact := range got {
				if _, there := slices.BinarySearch(want[name], fact); !there && want[name] != nil && !isHead(fact) && !isStreamState(fact) {
					t.Errorf("damage at %d: %q gains %.200s", at, name, fact)
				}
			}
		}
	}
}

func isHead(fact string) bool { return strings.HasPrefix(fact, "key ") }

// isStreamState reports whether a salvage makes a fact anew: the last id, and which pending entries a consumer has.
func isStreamState(fact string) bool {
	return strings.HasPrefix(fact, "last") || strings.HasPrefix(fact, "consumer ")
}

func TestAValueThatPrintsFarLargerThanItIsStored(t *testing.T) {
	t.Parallel()
	key, fields := strings.Repeat("k", 40_000), ""
	for i := range 100 {
		fields += Str(strconv.Itoa(i), "v") + U64(5e12)
	}
	file := Snapshot("VALKEY080", "\x00"+Str("a", "1"), "\x16"+Str(key)+Len(100)+fields, "\x00"+Str("z", "2"))
	o := restore(file, "--type", "all").Exits(t, 0)
	if n := strings.Count(o.Out, fmt.Sprintf("HPEXPIREAT\r\n$%d\r\n", len(key))); n != 100 || !strings.HasSuffix(o.Out, "z\r\n$1\r\n2\r\n") {
		t.Errorf("%d fields expire, and the commands end in %q", n, o.Out[len(o.Out)-20:])
	}
}
