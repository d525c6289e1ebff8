package convert_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// stateOf is a key's digest, but for what digests of two versions leave out or spell differently.
func stateOf(t *testing.T, r *Redis, key string, withExpiry bool) string {
	t.Helper()
	ctx := t.Context()
	switch r.Type(ctx, key).Val() {
	case "hash":
		fields := r.HGetAll(ctx, key).Val()
		if names := KeysOf(fields); withExpiry {
			return fmt.Sprintf("%q %v", fields, r.HPExpireTime(ctx, key, names...).Val())
		}
		return fmt.Sprintf("%q", fields)
	case "zset":
		return fmt.Sprint(Must(r.ZRangeWithScores(ctx, key, 0, -1).Result()))
	case "stream":
		state := fmt.Sprint(r.Send("DEBUG", "DIGEST-VALUE", key).Val(), r.XLen(ctx, key).Val())
		for _, g := range r.XInfoGroups(ctx, key).Val() {
			state += fmt.Sprint(g.Name, g.Consumers, g.LastDeliveredID)
			for _, pending := range Must(r.Send("XPENDING", key, g.Name, "-", "+", "1000").Slice()) {
				state += fmt.Sprint(slices.Delete(pending.([]any), 2, 3)) // all but its idle time
			}
		}
		return state
	}
	return fmt.Sprint(Must(r.Send("DEBUG", "DIGEST-VALUE", key).StringSlice()))
}

// payloadSource starts a server with every type, and with values that only some servers can read as they are.
func payloadSource(t *testing.T, s Server) *Redis {
	r := s.Start(t)
	r.FillEveryType(t, 3)
	twoSpellings := strings.Repeat("x", 16378)
	r.ConfigSet(t.Context(), "hash-max-ziplist-value", "20000")
	r.HSet(t.Context(), "long hash", "a", twoSpellings, "b", "1")
	r.Send("XADD", "long stream", "1-1", "a", twoSpellings)
	// This leaves a node with no live entry, which Redis 8.8 writes and does not read.
	for _, command := range []string{"XADD s 1-1 a b", "XADD s 2-1 a b", "XADD s 3-1 a b", "XDEL s 3-1", "XTRIM s MINID 3"} {
		r.Send(strings.Fields(command)...)
	}
	for _, key := range r.Keys(t.Context(), "*").Val() {
		r.Persist(t.Context(), key) // a digest tells whether a key expires, and a payload does not
	}
	return r
}

func TestAPayloadOfEachServerRestoresOnEveryOther(t *testing.T) {
	t.Parallel()
	var targets []*Redis
	for _, s := range Servers(t) {
		targets = append(targets, s.Start(t))
	}
	has := func(r *Redis, command string) bool {
		return fmt.Sprint(r.Send("COMMAND", "INFO", command).Val()) != "[<nil>]"
	}
	EachServer(t, func(t *testing.T, s Server) {
		source := payloadSource(t, s)
		for _, key := range source.Keys(t.Context(), "*").Val() {
			payload := []byte(source.Dump(t.Context(), key).Val())
			for _, target := range targets {
				args := []string{"convert", "-", "--redis", target.Version(), "--as", "dump", "-o", "-"}
				expires := strings.HasSuffix(key, "expiring") && has(source, "HPEXPIREAT")
				o := Pipe(payload, args...)
				switch {
				case strings.HasSuffix(key, "array") && !has(target, "ARSET"):
					o.Exits(t, 2, "cannot hold the payload: array")
					continue
				case expires && !has(target, "HPEXPIREAT"):
					o.Exits(t, 2, "--drop-metadata")
					o, expires = Pipe(payload, append(args, "--drop-metadata")...).Exits(t, 0, "the expiry of its fields"), false
				}
				if err := target.RestoreReplace(t.Context(), key, 0, o.Exits(t, 0).Out).Err(); err != nil {
					t.Errorf("%q on %s: %v", key, target.Version(), err)
				} else if got, want := stateOf(t, target, key, expires), stateOf(t, source, key, expires); got != want {
					t.Errorf("%q on %s is %.300s, want %.300s", key, target.Version(), got, want)
				}
			}
		}
	})
}

func TestEachFormOfAPayloadGivesTheKey(t *testing.T) {
	t.Parallel()
	r := StartRedis(t)
	payload, want := Payload(12, "\x14"+Str(Listpack("m", "\x07"))), []string{"7", "m"}
	convert := func(flags ...string) string {
		return Pipe(payload, append([]string{"convert", "-", "-o", "-"}, flags...)...).Exits(t, 0, "rewritten as a set (hashtable").Out
	}
	PipeInto(t, r, convert("--as", "resp", "--name", "a key"))
	for key, server := range map[string]*Redis{"a key": r, "set": MustLoad(t, []byte(convert()))} {
		if got := slices.Sorted(slices.Values(server.SMembers(t.Context(), key).Val())); !slices.Equal(got, want) {
			t.Errorf("%s is %q", key, got)
		}
	}
}

func TestPayloadsAreRewrittenAsTheFormatSays(t *testing.T) {
	t.Parallel()
	metadata, module := "\xF3\x01meta\x02\x07\x00", "\x07"+Len(uint64(0x85E965A2DCA97800))+"\x02\x07\x00"
	list, oldList := "\x12\x01\x02"+Str(Listpack("a")), "\x0E\x01"+Str(Ziplist("a"))
	for name, c := range map[string]struct {
		from        []byte
		flags, says string
		want        []byte // or nil, if it is refused
	}{
		"a string":                        {Read(t, "faults/types/string-from-7.4.dump"), "", "keeps its type", Payload(9, "\x00"+Str("hello"))},
		"a hash":                          {Payload(80, "\x10"+Str(Listpack("f", "v"))), "", "hash (ziplist", Payload(9, "\x0D"+Str(Ziplist("f", "v")))},
		"a hash with a template":          {Payload(15, "\x1F\x01\x01"+Str("f", "v")), "", "hash (hashtable", Payload(9, "\x04\x01"+Str("f", "v"))},
		"a module's value":                {Payload(12, module), "", "hellotype", Payload(9, module)},
		"a module's value, dropped":       {Payload(12, module), "--drop-modules", "hellotype, so --drop-modules leaves nothing", nil},
		"an array, dropped":               {Payload(14, "\x1C\x01\x00\x00\x00"+Str("v")), "--drop-unsupported", "cannot hold the payload", nil},
		"a list's metadata":               {Payload(14, metadata+list), "--redis 8.6", "", Payload(13, metadata+list)},
		"a list's metadata, refused":      {Payload(14, metadata+list), "", "--drop-modules", nil},
		"the same, with a report in JSON": {Payload(14, metadata+list), "-f json", "--drop-modules", nil},
		"a list's metadata, dropped":      {Payload(14, metadata+list), "--drop-modules", "metadata that modules gave it", Payload(9, oldList)},
	} {
		o := Pipe(c.from, append([]string{"convert", "-", "--as", "dump", "-o", "-"}, strings.Fields(c.flags)...)...)
		exit := 0
		if c.want == nil {
			exit = 2
		}
		if o.Exits(t, exit, c.says); !bytes.Equal([]byte(o.Out), c.want) {
			t.Errorf("%s: got %q, want %q", name, o.Out, c.want)
		}
	}
	Pipe(Payload(12, "\x10"+Str(Listpack("f", "v", "f", "w"))), "convert", "-").Exits(t, 1, "twice")
}

func TestFunctionsAreRestoredOnAnOlderServer(t *testing.T) {
	t.Parallel()
	library := func(name, global string) string {
		return "\xF5" + Str("#!lua name="+name+"\n"+global+".register_function('"+name+"', function() return 7 end)")
	}
	payload, r := Payload(80, library("common", "redis")+library("own", "server")), StartRedis(t)
	args := []string{"convert", "-", "--redis", "7.0", "--as", "resp", "-o", "-"}
	Pipe(payload, args...).Exits(t, 2, "--drop-unsupported")
	PipeInto(t, r, Pipe(payload, append(args, "--drop-unsupported")...).Exits(t, 0, "Function libraries: 1.").Out)
	if n, err := r.FCall(t.Context(), "common", nil).Int(); n != 7 {
		t.Errorf("the function gives %d: %v", n, err)
	}
}

func TestARefusalNamesTheFlagThatLiftsIt(t *testing.T) {
	t.Parallel()
	restore := []byte(Command("RESTORE", "k", "0", string(Read(t, "recent/redis8.8dev-keymeta.dump"))))
	for _, c := range [][2]string{
		{Faulty("module-aux.rdb"), "4.0"},
		{Path("recent/redis8.8dev-keymeta.rdb"), "7.4"},
		{WriteFile(t, "restore.aof", restore), "7.4"},
		{WriteFile(t, "vectors.aof", []byte(Command("VADD", "k", "VALUES", "1", "1", "a"))), "7.4"},
	} {
		Run("convert", c[0], "--redis", c[1]).Exits(t, 2, "--drop-modules")
		Run("convert", c[0], "--redis", c[1], "--drop-modules").Exits(t, 0, "as the flags ask", "module")
	}
}
