package convert_test

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

const farOff uint64 = 1 << 46 // in ms, some two thousand years from now

func TestFieldExpiryCrossesBetweenRedisAndValkey(t *testing.T) {
	t.Parallel()
	var valkey, relative, absolute strings.Builder
	// Enough fields to span batches.
	fields := Numbered(strings.Repeat("f", 40), 20000)
	for i, field := range fields {
		pair := Str(field, strings.Repeat("v", i%9))
		if at := farOff + uint64(i); i%3 == 0 {
			valkey.WriteString(pair + U64(1<<64-1))
			relative.WriteString("\x00" + pair)
			absolute.WriteString("\x00" + pair)
		} else {
			valkey.WriteString(pair + U64(at))
			relative.WriteString(Len(i+1) + pair)
			absolute.WriteString(Len(at) + pair)
		}
	}
	name, count := Str("h"), Len(len(fields))
	forValkey, forRedis := "\x16"+name+count+valkey.String(), "\x18"+name+U64(1)+count+absolute.String()
	for i, c := range []struct{ magic, record, target, want string }{
		{"REDIS0012", "\x18" + name + U64(farOff) + count + relative.String(), "valkey-9.0", forValkey},
		{"REDIS0012", "\x16" + name + count + absolute.String(), "valkey-9.0", forValkey},
		{"VALKEY080", forValkey, "7.4", forRedis},
	} {
		out := Pipe(Snapshot(c.magic, c.record), "convert", "-", "--redis", c.target, "-o", "-").Exits(t, 0).Out
		if v := Judge(t, "check", []byte(out), "--strict", "--redis", c.target); v.Status != "ok" || !strings.Contains(out, c.want) {
			t.Errorf("case %d gives %.200q: %+v", i, out, v)
		}
	}
	tooLate := Snapshot("VALKEY080", "\x16"+name+"\x01"+Str("f", "v")+U64(1<<48))
	Pipe(tooLate, "convert", "-", "--redis", "7.4", "-o", TempPath(t, "out.rdb")).Exits(t, 2, "later than Redis can hold")
}

// A server without field expiry must be told so; one with it must get every field's time.
func TestALiveServerGetsFieldExpiry(t *testing.T) {
	t.Parallel()
	r := StartRedis(t)
	hasExpiry := r.Send("HTTL", "h", "FIELDS", "1", "f").Err() == nil
	for _, file := range [][]byte{
		Snapshot("VALKEY080", "\x16"+Str("h")+"\x02"+Str("a", "1")+U64(farOff)+Str("b", "2")+U64(1<<64-1)),
		Snapshot("REDIS0012", "\x18"+Str("h")+U64(farOff-4)+"\x02\x05"+Str("a", "1")+"\x00"+Str("b", "2")),
		// The listpack holds a, 1, farOff, b, 2 and 0.
		Snapshot("REDIS0012", "\x19"+Str("h")+U64(farOff)+Str("\x1D\x00\x00\x00\x06\x00\x81a\x02\x01\x01\xF4"+U64(farOff)+"\x09\x81b\x02\x02\x01\x00\x01\xFF")),
	} {
		path := TempPath(t, "out.rdb")
		o := Pipe(file, "convert", "-", "--redis", r.Version(), "-o", path)
		if !hasExpiry {
			o.Exits(t, 2, "field expiry")
			continue
		}
		o.Exits(t, 0)
		loaded := MustLoad(t, ReadFile(t, path))
		got := fmt.Sprint(loaded.HGetAll(t.Context(), "h").Val(), loaded.Send("HPEXPIRETIME", "h", "FIELDS", "2", "a", "b").Val())
		if want := fmt.Sprintf("map[a:1 b:2] [%d -1]", farOff); got != want {
			t.Errorf("the server has %s, want %s", got, want)
		}
	}
}
