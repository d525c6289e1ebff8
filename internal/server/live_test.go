package server_test

import (
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/rdb"
)

// A witness shows a trait on a running server.
type witness struct {
	name  string
	trait server.Trait
	// needs is what a server must have for the question to make sense.
	needs server.Trait
	shows func(*testing.T, *Redis) bool
}

func restores(r *Redis, payload []byte) bool {
	return r.Send("RESTORE", "k", "0", string(payload), "REPLACE").Err() == nil
}

func refuses(t *testing.T, r *Redis, records ...string) bool {
	_, err := r.Server.Load(t, Snapshot("REDIS0009", records...))
	return err != nil
}

func takesLibrary(r *Redis, firstLine, code string) bool {
	return r.Send("FUNCTION", "LOAD", "REPLACE", firstLine+"\nredis.register_function('f', function() end)\n"+code).Err() == nil
}

const plainFirstLine = "#!lua name=l"

var witnesses = []witness{
	{"compact back-lengths", server.CompactBackLengths, 0, func(t *testing.T, r *Redis) bool {
		// The entry has 16383 bytes, and only a stream keeps one so long in a listpack.
		r.Send("XADD", "s", "1-1", "f", strings.Repeat("v", 16378))
		return strings.Contains(r.Dump(t.Context(), "s").Val(), "v\x7F\xFF")
	}},
	{"old zipmap count", server.RefusesOldZipmapCount, 0, func(_ *testing.T, r *Redis) bool {
		zipmap := func(count string) []byte { return Payload(6, "\x09"+Str(count+"\x01f\x01\x00v\xFF")) }
		return restores(r, zipmap("\x01")) && !restores(r, zipmap("\xFF"))
	}},
	{"miscounted stream", server.RefusesMiscountedStreams, 0, func(_ *testing.T, r *Redis) bool {
		oneEntry := Listpack("\x01", "\x00", "\x01", "f", "\x00", "\x02", "\x00", "\x00", "v", "\x04")
		stream := func(length string) []byte {
			return Payload(9, "\x0F\x01"+Str(string(Changed(make([]byte, 16), 7, 1)), oneEntry)+length+"\x01\x00\x00")
		}
		return restores(r, stream("\x01")) && !restores(r, stream("\x02"))
	}},
	{"zero checksum", server.AcceptsZeroDumpChecksum, 0, func(_ *testing.T, r *Redis) bool {
		return restores(r, []byte("\x00"+Str("v")+"\x09\x00"+U64(0)))
	}},
	{"slot-info", server.ParsesSlotInfo, 0, func(t *testing.T, r *Redis) bool { return refuses(t, r, "\xFA"+Str("slot-info", "x")) }},
	{"cached script", server.CompilesCachedScripts, 0, func(t *testing.T, r *Redis) bool { return refuses(t, r, "\xFA"+Str("lua", "(")) }},
	{"functions", server.Functions, 0, func(_ *testing.T, r *Redis) bool { return takesLibrary(r, plainFirstLine, "") }},
	{"a word after a quote", server.NewLibraryParser, server.Functions, func(_ *testing.T, r *Redis) bool {
		return takesLibrary(r, `#!lua "name"=l`, "")
	}},
	{"Valkey's names", server.ValkeyNamesInScripts, server.Functions, func(_ *testing.T, r *Redis) bool {
		return takesLibrary(r, plainFirstLine, "local n = #server.VALKEY_VERSION if redis.REDIS_VERSION ~= '"+server.ForkedRedis().Text+"' then fail() end")
	}},
	// Older versions have releases of both kinds.
	{"nested brackets", server.AllowsNestedBrackets, server.AllowsNestedBrackets, func(_ *testing.T, r *Redis) bool {
		return takesLibrary(r, plainFirstLine, "--[[ [[ ]]")
	}},
	{"log in a library", server.CrashesOnLibraryLog, server.Functions, func(t *testing.T, r *Redis) bool {
		return !takesLibrary(r.Server.Start(t), plainFirstLine, "redis.log(redis.LOG_DEBUG, 'x')")
	}},
}

func TestTheTableAgreesWithRealServers(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		t.Parallel()
		v, r := parse(t, s.Version), s.Start(t, "--rdbcompression", "no")
		for _, w := range witnesses {
			if v.Has(w.needs) && w.shows(t, r) != v.Has(w.trait) {
				t.Errorf("%s: the table says %v, and the server does not", w.name, v.Has(w.trait))
			}
		}
		if slotSizes := "\xF4\x00\x00\x00"; refuses(t, r, slotSizes) == v.HasOpcode(rdb.OpSlotInfo) {
			t.Errorf("slot sizes: the table says %v, and the server does not", v.HasOpcode(rdb.OpSlotInfo))
		}

		r.Send("RPUSH", "l", "element")
		if got := r.Dump(t.Context(), "l").Val(); rdb.Type(got[0]) != v.ListType() {
			t.Errorf("a list is saved as %s, want %s", rdb.Type(got[0]), v.ListType())
		}
		r.Send("SAVE")
		name, _ := v.AuxField()
		want := v.Header().String() + "\xFA" + Str(name, strings.TrimPrefix(s.Version, "valkey-"))
		if got := string(ReadFile(t, r.File)); !strings.HasPrefix(got, want) {
			t.Errorf("a snapshot starts %.40q, want %q", got, want)
		}
	})
}
