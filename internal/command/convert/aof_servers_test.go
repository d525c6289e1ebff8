package convert_test

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// load starts a server on an AOF, and returns the errors that its commands gave.
func load(t *testing.T, s Server, a AOF) (r *Redis, errors []string) {
	t.Helper()
	log := TempPath(t, "log")
	r, err := s.LoadAOF(t, a, "--logfile", log)
	if err != nil {
		t.Fatalf("%s: %v\n%s", s.Version, err, ReadFile(t, log))
	}
	return r, regexp.MustCompile(`sending an error to its .*`).FindAllString(string(ReadFile(t, log)), -1)
}

func mustLoad(t *testing.T, s Server, a AOF) *Redis {
	t.Helper()
	r, errors := load(t, s, a)
	if len(errors) > 0 {
		t.Errorf("%s logs %.500q", s.Version, errors)
	}
	return r
}

func oneFile(data string) AOF { return AOF{"in.aof": []byte(data)} }

// contents returns a digest of each key, with a stream's pending entries. Only
// Redis's digest of a hash covers its fields' expiry, so hashes are spelled out.
func contents(t *testing.T, r *Redis) map[string]string {
	ctx, all := t.Context(), map[string]string{}
	for _, m := range regexp.MustCompile(`db(\d+):`).FindAllStringSubmatch(r.Info(ctx, "keyspace").Val(), -1) {
		db := r.DB(Must(strconv.Atoi(m[1])))
		for _, key := range db.Keys(ctx, "*").Val() {
			state := fmt.Sprint(Must(db.Do(ctx, "DEBUG", "DIGEST-VALUE", key).Result()))
			switch db.Type(ctx, key).Val() {
			case "stream":
				state += fmt.Sprint(db.Do(ctx, "XPENDING", key, "g").Val())
			case "hash":
				fields := db.HGetAll(ctx, key).Val()
				state = fmt.Sprint(fields, db.PTTL(ctx, key).Val() > 0)
				times := db.HPExpireTime(ctx, key, KeysOf(fields)...).Val()
				if slices.ContainsFunc(times, func(ms int64) bool { return ms > 0 }) {
					state += fmt.Sprint(times)
				}
			}
			all[m[0]+key] = state
		}
	}
	return all
}

func wantSameData(t *testing.T, loaded, writer *Redis) {
	t.Helper()
	got, want := contents(t, loaded), contents(t, writer)
	for key := range want {
		if got[key] != want[key] {
			t.Errorf("%q is %.200q on %s, want %.200q", key, got[key], loaded.Version(), want[key])
		}
	}
	if len(got) != len(want) || !maps.EqualFunc(loaded.Lists(t), writer.Lists(t), ListState.Equal) {
		t.Errorf("%s has %d keys, want %d, or its lists differ", loaded.Version(), len(got), len(want))
	}
}

// restoreEachType has values of both sizes written as payloads, and a group's reads.
func restoreEachType(t *testing.T, r *Redis) {
	many := strings.Join(Numbered("1", 1200), " ")
	lines := []string{
		"SELECT 0", "SET kept:string v", "XADD kept:stream 1-1 f v", "XADD kept:stream 2-1 f v", "XGROUP CREATE kept:stream g 0",
		"XREADGROUP GROUP g c COUNT 1 STREAMS kept:stream >", "HINCRBY kept:hash n 1",
		// Servers differ in how they spell the back-length of an entry of this size.
		"RPUSH kept:edge a " + strings.Repeat("v", 16378), "XADD kept:edges 1-1 f " + strings.Repeat("v", 16378),
	}
	for _, adds := range []string{"RPUSH kept:list", "SADD kept:set", "HSET kept:hash", "ZADD kept:zset"} {
		lines = append(lines, adds+" 1 a 2 b", adds+"s "+many)
	}
	for _, line := range lines {
		Must(r.Send(strings.Fields(line)...).Result())
	}
	for _, key := range r.Keys(t.Context(), "kept:*").Val() {
		Must(r.Send("RESTORE", "copy:"+key, "0", r.Dump(t.Context(), key).Val(), "REPLACE").Result())
	}
}

func TestAnAOFLoadsAlikeOnEveryServer(t *testing.T) {
	t.Parallel()
	seed := uint64(0)
	EachServer(t, func(t *testing.T, writer Server) {
		seed++
		// With no snapshot part, the rewrite has a stream's statistics in its commands.
		r, rng := writer.StartAOF(t, "--aof-use-rdb-preamble", []string{"yes", "no"}[seed%2]), Seeded(seed)
		r.Churn(t, rng, 1000, Newer, Flushes)
		restoreEachType(t, r)
		r.RewriteAOF(t)
		r.Churn(t, rng, 1000, Newer)
		r.Del(t.Context(), "kept:stream", "kept:edges")
		restoreEachType(t, r)
		path := r.AOF(t).Write(t)
		for i, target := range Servers(t) {
			out := TempPath(t, "out")
			if i%2 == 0 && !target.Before7() {
				out += "/"
			}
			o := Run("convert", path, "--redis", target.Version, "-o", out)
			// Redis 8 writes HINCRBYFLOAT so, and on 7.4 a plain write would clear a field's expiry.
			if strings.HasPrefix(target.Version, "7.4") && strings.HasPrefix(writer.Version, "8") && o.Exit != 0 {
				o.Exits(t, 2, "it has no HSETEX")
				continue
			}
			o.Exits(t, 0)
			Run("check", out, "--redis", target.Version).Exits(t, 0)
			loaded := mustLoad(t, target, ReadAOF(t, out))
			wantSameData(t, loaded, r)
			loaded.Stop()
		}
	})
}

func TestWhatIsCarriedRunsOnTheTarget(t *testing.T) {
	t.Parallel()
	// Other errors are of commands on keys that lost an earlier one.
	lacking := regexp.MustCompile(`(?i)syntax|unknown|unsupported|wrong number|invalid|payload|bad data`)
	EachServer(t, func(t *testing.T, writer Server) {
		r := writer.StartAOF(t)
		r.Churn(t, Seeded(7), Rounds(4000), Large)
		path := r.AOF(t).Write(t)
		for _, target := range Servers(t) {
			o := Run("convert", path, "--redis", target.Version, "-o", "-", "-f", "json", "--drop-unsupported").Exits(t, 0)
			loaded, errors := load(t, target, oneFile(o.Out))
			if refused := Decode[aofReport](t, o.Err).Unsupported; len(refused) > 0 {
				Run("convert", path, "--redis", target.Version, "-o", "-").Exits(t, 2, refused[0].Reason)
			} else if wantSameData(t, loaded, r); len(errors) > 0 {
				t.Errorf("%s logs %.500q", target.Version, errors)
			}
			if found := lacking.FindString(strings.Join(errors, "\n")); found != "" || target == writer && strings.Contains(o.Err, "unsupported") {
				t.Errorf("%s logs %.1000q after %s", target.Version, errors, o.Err)
			}
			loaded.Stop()
		}
	})
}

func TestLibrariesAreFittedToTheTarget(t *testing.T) {
	t.Parallel()
	library := func(api string) string {
		return "#!lua name=l\n" + api + ".register_function('f', function() return 7 end)"
	}
	restore := func(version int, api string) string {
		return Command("FUNCTION", "RESTORE", string(Payload(version, "\xF5"+Str(library(api)))))
	}
	EachServer(t, func(t *testing.T, s Server) {
		for _, c := range []struct {
			command string
			runs    bool
		}{
			{Command("FUNCTION", "LOAD", library("redis")), true}, {restore(14, "redis"), true}, {restore(80, "redis"), true},
			{Command("FUNCTION", "LOAD", "REPLACE", library("server")), strings.HasPrefix(s.Version, "valkey")},
			{restore(80, "server"), strings.HasPrefix(s.Version, "valkey")},
		} {
			o := Pipe([]byte(c.command), "convert", "-", "--redis", s.Version, "-o", "-")
			if !c.runs || s.Before7() {
				o.Exits(t, 2, "FUNCTION")
			} else if got := mustLoad(t, s, oneFile(o.Exits(t, 0).Out)).Send("FCALL", "f", "0"); got.Val() != int64(7) {
				t.Errorf("%q gives %v", c.command, got)
			}
		}
	})
}

func TestTheCommandsOfANewerServerAreKept(t *testing.T) {
	t.Parallel()
	out := Rewrite(t, Path("faults/aof/redis-7.4"), "--redis", "7.0")
	s := DefaultServer(t)
	if got := mustLoad(t, s, oneFile(string(out))).LLen(t.Context(), "jobs").Val(); got != 25 {
		t.Errorf("jobs has %d elements", got)
	}
}
