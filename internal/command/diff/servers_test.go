package diff_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// Under these a server packs nothing, or all that it can.
var (
	loose = strings.Fields(`--hash-max-ziplist-entries 0 --zset-max-ziplist-entries 0 --set-max-intset-entries 0 --list-max-ziplist-size 3
		--stream-node-max-entries 2 --rdbcompression no --maxmemory-policy allkeys-lfu`)
	tight = strings.Fields(`--hash-max-ziplist-entries 9999 --hash-max-ziplist-value 9999 --zset-max-ziplist-entries 9999 --zset-max-ziplist-value 9999
		--set-max-intset-entries 9999 --list-max-ziplist-size -5 --list-compress-depth 1 --maxmemory-policy allkeys-lru`)
)

// send runs lines of words, and reports whether the server has all their commands.
func send(t *testing.T, r *Redis, lines ...string) bool {
	t.Helper()
	for _, line := range lines {
		words := strings.Fields(line)
		for i := range words {
			words[i] = strings.ReplaceAll(words[i], "_", " ")
		}
		switch err := r.Send(words...).Err(); {
		case err == nil || err.Error() == "redis: nil":
		case strings.Contains(err.Error(), "unknown command") || strings.Contains(line, "IDMP"):
			return false
		default:
			t.Fatalf("%s: %v", line, err)
		}
	}
	return true
}

func keysIn(t *testing.T, r *Redis) (n int) {
	for db := range 4 {
		n += int(r.DB(db).DBSize(t.Context()).Val())
	}
	return n
}

func fill(t *testing.T, r *Redis) {
	r.FillEveryType(t, 1)
	send(t, r, "ZADD scores -0 a 0 b 0.1 c 1e100 d 5e-324 e 9007199254740993 f 1.7976931348623157e308 g -4611686018427387905 h 3.0000000000000004 i",
		"SADD numbers 007 7 -0 0 +1 9223372036854775807 9223372036854775808 -9223372036854775808",
		"RPUSH long 1 "+strings.Repeat("x", 70000)+" 2", "XADD drained 5-1 a b", "XDEL drained 5-1")
}

func TestAnotherServerSavesTheSameData(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, from Server) {
		t.Parallel()
		for i, settings := range [][]string{loose, tight} {
			r := from.Start(t, settings...)
			fill(t, r)
			// Not every server could load these.
			send(t, r, "DEL small_array large_array")
			if i == 0 {
				send(t, r, "DEL small_expiring large_expiring")
			}
			old, keys := r.Saved(t), keysIn(t, r)
			r.Stop()
			for _, to := range Servers(t) {
				migrate(t, old, keys, to, [][]string{tight, loose}[i])
			}
		}
	})
}

func migrate(t *testing.T, old []byte, keys int, to Server, settings []string) {
	r, err := to.Load(t, old, settings...)
	if err != nil {
		converted := Pipe(old, "convert", "-", "--redis", to.Version, "-o", "-")
		if converted.Exit != 0 {
			if !strings.Contains(converted.Err, "expir") {
				t.Fatal(converted)
			}
			return
		}
		r = to.MustLoad(t, []byte(converted.Out), settings...)
	}
	defer r.Stop()
	now := r.Saved(t)
	t.Run("to "+to.Version, func(t *testing.T) {
		compare(t, old, now).isSame(t, keys)
		compare(t, now, old, "--redis", to.Version).isSame(t, keys)
	})
}

// A mutation is commands, where K is a copy of the source key, and what they do to it.
type mutation struct{ source, commands, change, edits string }

var mutations = []mutation{
	{"string", "APPEND K x", "changed", "1 value changed"},
	{"string", "DEL K", "removed", "1 value removed"},
	{"string", "DEL K; SADD K a", "changed", "1 member added, 1 value removed"},
	{"string", "PEXPIREAT K 7000000000000", "expiry", ""},
	{"string", "GET K; TOUCH K", "", ""},
	{"list", "LPOP K 2; RPUSH K x y z", "changed", "2 element popped head, 3 element pushed tail"},
	{"list", "RPOPLPUSH K K", "changed", "1 element pushed head, 1 element popped tail"},
	{"list", "LSET K 2 x", "changed", "1 element changed"},
	{"list", "LSET K 0 x; LSET K -1 y", "changed", "2 element changed"},
	{"list", "LSET K 2 x; LREM K 0 x", "changed", "1 element removed"},
	{"list", "LINSERT K AFTER 0 x; RPUSH K x; LREM K 0 x", "", ""},
	{"list", "PEXPIREAT K 7000000000000; LPOP K", "changed", "1 element popped head"},
	{"hash", "HSET K 0 x", "changed", "1 field changed"},
	{"hash", "HDEL K 0; HSET K new x", "changed", "1 field added, 1 field removed"},
	{"hash", "HPEXPIREAT K 7000000000000 FIELDS 1 0", "expiry", "1 field expiry"},
	{"hash", "HPEXPIREAT K 7000000000000 FIELDS 1 0; HPERSIST K FIELDS 1 0", "", ""},
	{"hash", "HSET K new " + strings.Repeat("x", 99) + "; HDEL K new", "", ""},
	{"expiring", "HPERSIST K FIELDS 1 0", "expiry", "1 field expiry"},
	{"set", "SREM K 0; SADD K 00", "changed", "1 member added, 1 member removed"},
	{"set", "SREM K 0; SADD K 0", "", ""},
	{"integers", "SADD K 1", "changed", "1 member added"},
	{"integers", "SADD K x; SREM K x", "", ""},
	{"zset", "ZADD K 5e-324 0", "changed", "1 member changed"},
	{"zset", "ZREM K 0", "changed", "1 member removed"},
	{"stream", "XADD K 999-1 a b", "changed", "1 entry added, 1 last id changed"},
	{"stream", "XDEL K 2-8", "changed", "1 entry removed"},
	{"stream", "XSETID K 999-0", "changed", "1 last id changed"},
	{"stream", "XGROUP CREATE K late 0", "changed", "1 group added"},
	{"stream", "XGROUP SETID K idle 1-1", "changed", "1 group changed"},
	{"stream", "XGROUP DELCONSUMER K idle cy", "changed", "1 consumer removed"},
	{"stream", "XACK K busy 2-8", "changed", "1 pending entry removed"},
	{"stream", "XCLAIM K busy ann 0 2-8 TIME 1234 RETRYCOUNT 5", "changed", "1 pending entry changed"},
	{"stream", "XCLAIM K busy bob 0 2-8 TIME 1235 RETRYCOUNT 5", "changed", "1 pending entry changed"},
	{"stream", "XCLAIM K busy bob 0 2-8 TIME 1234 RETRYCOUNT 6", "changed", "1 pending entry changed"},
	{"stream", "XREADGROUP GROUP idle cy STREAMS K >", "", ""},
	{"stream", "XNACK K busy FAIL IDS 1 2-8", "changed", "1 pending entry changed"},
	{"stream", "XCFGSET K IDMP-MAXSIZE 7", "changed", "1 producer limit changed"},
	{"stream", "XADD K IDMP p 1 * a b", "changed", "1 entry added, 1 last id changed, 1 message id added"},
	{"array", "ARSET K 0 x", "changed", "1 element changed"},
	{"array", "ARSET K 99999999999 x", "changed", "1 element added"},
	{"array", "ARSEEK K 3", "changed", "1 insert position added"},
}

func TestJustTheChangedKeysAreFound(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		t.Parallel()
		r, rng := s.Start(t), Seeded(2)
		r.FillEveryType(t, 2)
		chosen := map[string]mutation{}
		for _, size := range []string{"small", "large"} {
			for i, m := range mutations {
				// Each comes once for certain, and once more by chance.
				for copies := range 2 {
					name := fmt.Sprintf("%s:%d:%d", size, i, copies)
					if r.Copy(t.Context(), size+" "+m.source, name, 0, false).Val() == 1 && (copies == 0 || rng.IntN(2) == 0) {
						chosen[name] = m
					}
				}
			}
		}
		old := r.Saved(t)
		r = s.MustLoad(t, old, loose...)
		want, flags := changes{"new": "added", "3/set of 3": "removed", "2/set of 3": "added"}, []string{}
		send(t, r, "SET new 1")
		r.DB(3).Move(t.Context(), "set of 3", 2)
		for name, m := range chosen {
			if send(t, r, strings.Split(regexp.MustCompile(`\bK\b`).ReplaceAllString(m.commands, name), ";")...) && m.change != "" {
				want[name], flags = m.change, append(flags, "--key", name)
			}
		}
		now := r.Saved(t)
		if d := compare(t, old, Gzipped(now)).has(t, want); d.Added+d.Changed+d.Same != keysIn(t, r) || d.InDoubt > 0 {
			t.Errorf("%+v, of which %d in doubt, for %d keys", d.totals, d.InDoubt, keysIn(t, r))
		}
		for _, k := range compare(t, old, now, flags...).Keys {
			if m := chosen[k.name()]; k.summary() != m.edits {
				t.Errorf("%s on %s: %s; want %s", m.commands, k.name(), k.summary(), m.edits)
			}
		}
	})
}

func TestGrowthIsThatOfTheServer(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		r := s.Start(t)
		usage := func(snapshot []byte) map[string]int64 {
			loaded, sums := s.MustLoad(t, snapshot), map[string]int64{}
			defer loaded.Stop()
			for _, name := range loaded.Keys(t.Context(), "*").Val() {
				bytes := loaded.MemoryUsage(t.Context(), name, 0).Val()
				sums[name[:strings.Index(name, ":")+1]] += bytes
				sums[loaded.Type(t.Context(), name).Val()] += bytes
			}
			return sums
		}
		send(t, r, "RPUSH queue:a 1 2 3", "RPUSH queue:b 1", "HSET user:1 a b", "SET page:1 "+strings.Repeat("x", 5000), "SET cache:0 1", "SET user:2 1")
		old := r.Saved(t)
		send(t, r, "RPUSH queue:a "+strings.Repeat("job ", 200), "DEL page:1 user:2", "HSET user:2 a b", "MSET cache:1 "+strings.Repeat("y", 900)+" cache:2 z")
		now := r.Saved(t)
		before, after := usage(old), usage(now)
		d := compare(t, old, now, "--jemalloc", map[bool]string{true: "system", false: "bundled"}[strings.HasPrefix(s.Program, "/usr/")])
		near := func(name string, got, want int64) {
			if got < want-16 || got > want+16 {
				t.Errorf("%s: %d bytes, but the server says %d", name, got, want)
			}
		}
		for _, p := range d.Prefixes {
			near(string(p.Prefix), p.Growth, after[string(p.Prefix)]-before[string(p.Prefix)])
		}
		for _, row := range d.Types {
			near("old "+row.Type, row.OldMemory, before[row.Type])
			near("new "+row.Type, row.NewMemory, after[row.Type])
			near(row.Type, row.Growth, after[row.Type]-before[row.Type])
		}
		if len(d.Prefixes) != 4 || string(d.Prefixes[0].Prefix) != "page:" || len(d.Types) != 3 {
			t.Errorf("%+v and %+v", d.Prefixes, d.Types)
		}
	})
}

func TestWhatALoadResetsIsNoDifference(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		t.Parallel()
		r := s.Start(t)
		send(t, r, "DEBUG SET-ACTIVE-EXPIRE 0", "SET live 1", "SET short 1", "HSET some a 1 b 2", "HSET all a 1", "XADD s 1-1 a b")
		send(t, r, "HPEXPIRE some 300 FIELDS 1 a", "HPEXPIRE all 300 FIELDS 1 a")
		wait := 310 * time.Millisecond
		if send(t, r, "XCFGSET s IDMP-DURATION 1", "XADD s IDMP p 1 * a b") {
			wait += time.Second
		}
		send(t, r, "PEXPIRE short 300")
		old := r.Saved(t)
		time.Sleep(wait)
		r = s.MustLoad(t, old)
		send(t, r, "HGET some a", "HGET all a")
		now := r.Saved(t)
		compare(t, old, now, "--no-expired").isSame(t, keysIn(t, r))
		if strings.Contains(string(old), "short") { // unless the machine stalled
			compare(t, old, now, "--exclude", "some", "--exclude", "all").has(t, changes{"short": "removed"}).Exits(t, 1, "--no-expired leaves")
		}
	})
}

func TestFunctionLibraries(t *testing.T) {
	t.Parallel()
	r := StartRedis(t)
	if r.Server.Before7() {
		t.Skip("this server has no functions")
	}
	load := func(name, result string) {
		r.FunctionLoadReplace(t.Context(), fmt.Sprintf("#!lua name=%s\nredis.register_function('%[1]s', function() return %s end)", name, result))
	}
	send(t, r, "SET k v")
	load("kept", "'"+strings.Repeat("a", 99)+"'")
	load("edited", "1")
	load("gone", "1")
	old := r.Saved(t)
	r = MustLoad(t, old, loose...)
	compare(t, old, r.Saved(t)).isSame(t, 1)
	load("edited", "2")
	load("fresh", "1")
	send(t, r, "FUNCTION DELETE gone")
	d := compare(t, old, r.Saved(t), "--no-expired").has(t, nil)
	if got := fmt.Sprint(d.Others); d.Exit != 1 || got != "[{function library edited changed } {function library fresh added } {function library gone removed }]" {
		t.Errorf("exit %d, %s", d.Exit, got)
	}
	compare(t, old, r.Saved(t), "--match", "k").isSame(t, 1).Exits(t, 0, "Left out by the selectors: 3 differences")
}
