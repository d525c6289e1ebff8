package history_test

import (
	"maps"
	"math/rand/v2"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestRESPKeepsDatabasesAndTransactions(t *testing.T) {
	t.Parallel()
	const whole = "SELECT 2; RPUSH a 1; multi; RPUSH b 2; SELECT 3; RPUSH a 3; exec; RPUSH b 4; MULTI; RPUSH b 5; EXEC"
	for flags, want := range map[string]string{
		"":                    whole,
		"--key a":             "SELECT 2; RPUSH a 1; multi; SELECT 3; RPUSH a 3; exec",
		"--key b":             "multi; SELECT 2; RPUSH b 2; exec; SELECT 3; RPUSH b 4; MULTI; RPUSH b 5; EXEC",
		"--db 2":              "SELECT 2; RPUSH a 1; multi; RPUSH b 2; exec",
		"--from 6 --before 9": "multi; SELECT 3; RPUSH a 3; exec; RPUSH b 4",
		"--before 6":          "SELECT 2; RPUSH a 1",
		"--last 2":            "MULTI; SELECT 3; RPUSH b 5; EXEC",
		"--command EXEC":      "",
		"--command MULTI":     "",
	} {
		if got := spelled(history(t, script(whole), flags+" -f resp").Exits(t, 0).Out); got != want {
			t.Errorf("%q prints %q, want %q", flags, got, want)
		}
	}
}

func TestRESPStartsEachFileInDatabaseZero(t *testing.T) {
	t.Parallel()
	path := AOF{
		"a.manifest":   []byte("file a.1.incr.aof seq 1 type i\nfile a.2.incr.aof seq 2 type i\n"),
		"a.1.incr.aof": []byte(script("SELECT 4; RPUSH q a")), "a.2.incr.aof": []byte(script("RPUSH q b")),
	}.Write(t)
	if got := spelled(Run("history", path, "-f", "resp").Exits(t, 0).Out); got != "SELECT 4; RPUSH q a; SELECT 0; RPUSH q b" {
		t.Error(got)
	}
}

func TestRESPOfSomeKeysSparesTheOthers(t *testing.T) {
	t.Parallel()
	file := script("SELECT 0; RPUSH q a; FLUSHDB; SWAPDB 0 1; FLUSHALL; RPUSH q b")
	for flags, want := range map[string]string{
		"--key q": "SELECT 0; RPUSH q a; RPUSH q b",
		"--db 0":  "SELECT 0; RPUSH q a; FLUSHDB; RPUSH q b",
	} {
		if got := spelled(history(t, file, flags+" -f resp").Exits(t, 0, "would flush or swap other keys").Out); got != want {
			t.Errorf("%s prints %q, want %q", flags, got, want)
		}
	}
	if got := spelled(history(t, file, "--key q --command flushdb -f resp").Exits(t, 0).Out); got != "SELECT 0; FLUSHDB" {
		t.Errorf("a flush that is asked for by name gives %q", got)
	}
}

func TestRESPLeavesOutWhatIsBroken(t *testing.T) {
	t.Parallel()
	before, after := script("SELECT 0; RPUSH q a"), script("RPUSH q x; RPUSH q y; RPUSH q z")
	for name, c := range map[string]struct {
		file, want string
		exit       int
	}{
		"a faulty command": {before + script("LSET q") + after, before + after, 1},
		"a cut tail":       {before + script("MULTI; RPUSH q b") + "*3\r\n$5\r\nRP", before, 0},
		"a hole":           {before + script("MULTI; RPUSH q b") + strings.Repeat("\x00", 40) + script("RPUSH q c; EXEC") + after, before + after, 1},
	} {
		if o := history(t, c.file, "-f resp").Exits(t, c.exit); o.Out != c.want || o.Err == "" {
			t.Errorf("with %s, %s", name, o)
		}
	}
}

func TestRESPWarnsOfAnExpiryThatHasPassed(t *testing.T) {
	t.Parallel()
	file := script("RPUSH q a; PEXPIREAT q 4102444800000; PEXPIREAT q 1700000000000; PERSIST q")
	history(t, file, "-f resp").Exits(t, 0, "has passed in 1 command, from command 3 on")
	if o := history(t, file, "-f resp --before 3").Exits(t, 0); strings.Contains(o.Err, "has passed") {
		t.Error(o)
	}
}

func TestRESPGivesAServerTheSameLists(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		// A base of commands, so that the history is all there is.
		rng, r := rand.New(rand.NewPCG(7, 8)), s.StartAOF(t, "--aof-use-rdb-preamble", "no")
		// From 8.6, XADD is written in a form that only an AOF or a master may use.
		r.Churn(t, rng, 500, Newer)
		r.RewriteAOF(t)
		r.Churn(t, rng, Rounds(10000), Newer, Flushes, Fleeting)
		other := s.Start(t)
		PipeInto(t, other, Run("history", r.AOF(t).Write(t), "-f", "resp").Exits(t, 0).Out)
		if want := r.Lists(t); len(want) == 0 || !maps.EqualFunc(other.Lists(t), want, ListState.Equal) {
			t.Errorf("the server has the lists %q, want %q", KeysOf(other.Lists(t)), KeysOf(want))
		}
	})
}
