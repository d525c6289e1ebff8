package replay_test

import (
	"crypto/sha1"
	"fmt"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
)

func TestWhatCannotBeKnownIsNamed(t *testing.T) {
	t.Parallel()
	const (
		start = "RPUSH a 1 2; RPUSH b 3; SELECT 1; RPUSH c 4; SELECT 0; "
		push  = "redis.call('rpush',KEYS[1],'x')"
	)
	for _, c := range []struct{ commands, flags, want, says string }{
		{"EVAL " + push + " 1 a", "", "0/b=3 1/c=4 0/a?", "command 6 (EVAL) is a script"},
		{"EVAL " + push + " 1 new", "", "0/a=1,2 0/b=3 1/c=4 0/new?", ""},
		{"EVAL " + push + " 1 a", "--key b", "0/b=3", ""},
		{"EVAL " + push + " 1 a", "--key a", "0/a?", ""},
		{"EVAL " + push + " 1 a", "--before 6", "0/a=1,2 0/b=3 1/c=4", ""},
		{"EVAL redis.call('incr',KEYS[1]) 1 n", "", "0/a=1,2 0/b=3 1/c=4", ""},
		{"EVAL redis.call('del','b') 0", "", "0/a=1,2 1/c=4 0/b?", ""},
		{"EVAL redis.call('del',ARGV[1]) 0 b", "", "1/c=4 0/a? 0/b?", "database 0 may have lists that are not named here"},
		{"EVAL redis.call('del',ARGV[1]) 0 b; RPUSH new 1; DEL a; RPUSH a 5", "", "0/a=5 1/c=4 0/b? 0/new?", ""},
		{"EVAL redis.call('del',ARGV[1]) 0 b; FLUSHDB; RPUSH new 1", "", "0/new=1 1/c=4", ""},
		{"EVAL redis.call('del',ARGV[1]) 0 b; SWAPDB 0 1", "", "0/c=4 1/a? 1/b?", ""},
		{"SADD s m; EVAL redis.call('srem',ARGV[1],'m') 0 s; RPUSH s 1", "--key s", "0/s=1", ""},
		{"FCALL f 1 a; SELECT 2; RPUSH d 1", "", "0/a? 0/b? 1/c? 2/d?", "any database may have"},
		{fmt.Sprintf("SCRIPT LOAD %s; EVALSHA %x 1 a", push, sha1.Sum([]byte(push))), "", "0/b=3 1/c=4 0/a?", "command 7 (EVALSHA)"},
		{fmt.Sprintf("EVALSHA %x 1 a", sha1.Sum([]byte(push))), "", "0/a? 0/b? 1/c?", ""},

		{"QUEUE.ADD a x", "", "0/b=3 1/c=4 0/a?", "command 6 (QUEUE.ADD) names it"},
		{"JSON.SET doc $ 1", "", "0/a=1,2 0/b=3 1/c=4", "not run: 1 command of modules, from command 6 (JSON.SET)"},
		{"QUEUE.ADD new x; RPUSH new y", "--match n*", "0/new?", ""},

		{"SADD s m; SORT s ALPHA STORE a", "--db 0", "0/b=3 0/a?", "command 7 (SORT) sorts a key of another type"},
		{"SORT a BY w* STORE b", "--db 0", "0/a=1,2 0/b?", "by a pattern"},
		{"SORT a GET w* STORE b", "--db 0", "0/a=1,2 0/b?", "by a pattern"},
		{"SORT a BY w* BY no DESC STORE b", "--db 0", "0/a=1,2 0/b=2,1", ""},

		// The doubt spreads, and ends.
		{"M.X a; LMOVE a b LEFT LEFT", "--key b", "0/b?", "command 7 ties it to a key that is unknown, as command 6 (M.X)"},
		{"M.X a; LMOVE b a LEFT LEFT", "--db 0", "0/a?", ""},
		{"M.X a; RENAME a z; COPY z y; MOVE y 1; SORT z STORE x", "", "0/b=3 1/c=4 0/x? 0/z? 1/y?", ""},
		{"M.X a; MULTI; BLPOP a b 0; EXEC", "--key b", "0/b?", ""},
		{"M.X a; DEL a; RPUSH a 7", "--db 0", "0/a=7 0/b=3", ""},
		{"M.X a; SET a v", "--db 0", "0/b=3", ""},
		{"M.X a; HSET a f v", "--db 0", "0/b=3", ""},
		{"M.X a; RENAME b a", "--db 0", "0/a=3", ""},

		// A push that was written shows that the set was gone, unless the set is no longer the writer's.
		{"SADD s m n; SREM s m; SREM s n; RPUSH s 1", "--key s", "0/s=1", ""},
		{"SADD s m n; SREM s m; SREM s n; RPUSH s 1", "--key s --without 1", "0/s=1", ""},
		{"SADD s m n; SREM s m; SREM s n; RPUSH s 1", "--key s --without 7", "0/s?", "command 9 (RPUSH) may have failed on a key of another type"},
		{"SADD s m n; SREM s m n; RPUSH s 1", "--match s --without 7", "", ""},
		{"DEL a; SETNX a v; HSET a f v", "--key a --without 6", "0/a=1,2", ""},
		{"SET z v; LMOVE a z LEFT LEFT", "--key a", "0/a=1,2", ""},
		{"RPUSH z 1; LREM z 0 2; RENAMENX a z", "--key a", "0/a=1,2", ""},

		{"GEOADD g 1 1 m; GEOADD g 2 2 n; GEORADIUSBYMEMBER g n 1 km STORE a", "--key a --without 7", "0/a?", "may have failed"},
		{"GEOADD g 1 1 m; GEOADD g 2 2 n; GEOSEARCHSTORE a g FROMMEMBER n BYRADIUS 1 km", "--key a --without 7", "0/a?", ""},
		{"GEOADD g 1 1 m; GEOADD g 2 2 n; GEORADIUS g 1 1 1 km STORE a", "--db 0 --without 7", "0/b=3", ""},
		{"SET s v; GETDEL s; GETDEL a; RPUSH s 1", "--db 0", "0/a=1,2 0/b=3 0/s=1", ""},

		{"PEXPIRE a 5000", "--key a", "0/a=1,2", "is given with no expiry: command 6 counts the time"},
	} {
		o := dump(t, file(t, commands(start+c.commands)), strings.Fields(c.flags)...)
		exit := 0
		if strings.Contains(c.want, "?") {
			exit = 3
		}
		if o.brief() != c.want || o.Exit != exit || !strings.Contains(o.Err, c.says) {
			t.Errorf("%s, with %q: want %s and %q, got %s and exit %d: %s", c.commands, c.flags, c.want, c.says, o.brief(), o.Exit, o.Err)
		}
	}
}

func TestARelativeExpiryIsNotInvented(t *testing.T) {
	t.Parallel()
	payload := string(testenv.Payload(9, "\x0a"+testenv.Str(testenv.Ziplist("z"))))
	restore := []byte(testenv.Command("RESTORE", "a", "5000", payload))
	for then, want := range map[string]int64{"RPUSH a 1": 0, "PEXPIREAT a 77 GT": 0, "RENAME a b; RENAME b a": 0, "PEXPIREAT a 77": 77} {
		o := dump(t, file(t, restore, commands(then)))
		if got := o.lists["0/a"]; got.Elements == nil || got.ExpireMS != want || strings.Contains(o.Err, "command 1 counts") != (want == 0) {
			t.Errorf("after %s: %s", then, o)
		}
	}
}

func TestAKeyThatIsNoListIsSaidToBeWhatItIs(t *testing.T) {
	t.Parallel()
	snapshot := testenv.Snapshot("REDIS0010", "\x00"+testenv.Str("text", "v"), testenv.List("old", testenv.Listpack("x")), testenv.List("kept", testenv.Listpack("x")))
	path := file(t, snapshot, commands("SET old v; RENAME text moved; SADD s m; SREM s m; RPUSH gone 1; LPOP gone; SELECT 2; RPUSH far 1"))
	for key, says := range map[string]string{
		"old": "its type is string", "moved": "its type is string", "s": "if it is there at all, its type is set",
		"text": "is not there after the commands", "gone": "is not there after the commands", "far": "database 2 has it",
	} {
		dump(t, path, "--db", "0", "--key", key).Exits(t, 2, says)
	}
	dump(t, path, "--db", "2", "--key", "kept").Exits(t, 2, "database 0 has it")
	dump(t, path, "--key", "text", "--before", "1").Exits(t, 2, "its type is string")
}
