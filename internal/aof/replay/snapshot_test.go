package replay_test

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/aof/replay"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/dev/clitest"
	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/input"
)

func stored(key string, elements ...string) string {
	return testenv.List(key, testenv.Listpack(elements...))
}

func TestUntouchedListsFollowTheirDatabase(t *testing.T) {
	t.Parallel()
	snapshot := testenv.Snapshot("REDIS0010", "\xfe\x01", stored("a", "a1"), stored("b", "b1"), "\xfe\x02", stored("a", "a2"), "\xfe\x04", stored("c", "c4"))
	for _, script := range []string{
		"RPUSH n 1; SELECT 1; RPUSH a 1; SELECT 3; RPUSH n 3; SELECT 4; RPUSH n 4; SELECT 5; RPUSH n 5",
		"SWAPDB 1 4; SWAPDB 2 0; SELECT 4; RPUSH b 1; SELECT 1; RPUSH n 1; SELECT 0; RPUSH n 0",
		"SWAPDB 1 2; SELECT 2; FLUSHDB; RPUSH b 1",
		"FLUSHALL; SWAPDB 0 2; RPUSH a 1",
		"SELECT 2; MOVE a 4; SELECT 1; MOVE a 4; COPY b c DB 4 REPLACE",
	} {
		data := slices.Concat(snapshot, commands(script))
		want, path := loaded(t, testenv.DefaultServer(t), testenv.AOF{"a": data}), file(t, data)
		for _, s := range []selection{everything, byDB(4), byKey("a"), byDB(0).and(byKey("a"))} {
			dump(t, path, s.flags...).equals(t, s.of(want))
		}
		var order []int
		for _, l := range testenv.JSONLines[clitest.DumpedList](t, []byte(dump(t, path).Out)) {
			order = append(order, l.DB)
		}
		if runs := slices.Compact(order); len(runs) != len(slices.Compact(slices.Sorted(slices.Values(runs)))) {
			t.Errorf("%s: a database comes twice in %v", script, runs)
		}
	}
}

func TestADamagedListNeverLooksSound(t *testing.T) {
	t.Parallel()
	badNode := string(testenv.Changed([]byte(testenv.Listpack("x", "y")), 8, 9))
	bad := func(key string) string { return testenv.List(key, testenv.Listpack("first"), badNode) }
	snapshot := testenv.Snapshot("REDIS0010", bad("quiet"), bad("busy"), bad("deleted"), stored("sound", "s"))
	o := dump(t, file(t, snapshot, commands("LMOVE busy fed LEFT LEFT; DEL deleted; RPUSH deleted d; RPUSH sound t")))
	if o.Exits(t, 1, "damaged in the snapshot part", "listpack."); o.brief() != "0/deleted=d 0/quiet=first 0/sound=s,t 0/busy? 0/fed?" || !o.Lists(t)["0:quiet"].Damaged {
		t.Errorf("got %s: %s", o.brief(), o)
	}
	if strings.Count(o.Err, "key quiet") != 1 {
		t.Errorf("want one finding on the list that is copied: %s", o.Err)
	}

	whole := testenv.Snapshot("REDIS0010", stored("sound", "s"), testenv.List("cut", testenv.Listpack("first"), testenv.Listpack("second")))
	a := testenv.AOF{
		"a.aof.manifest":   []byte("file a.aof.1.base.rdb seq 1 type b\nfile a.aof.1.incr.aof seq 1 type i\n"),
		"a.aof.1.base.rdb": whole[:len(whole)-14],
		"a.aof.1.incr.aof": commands("RPUSH sound t"),
	}
	if o := dump(t, a.Write(t)); o.Exit != 1 || o.brief() != "0/sound=s,t 0/cut?" {
		t.Errorf("got %s: %s", o.brief(), o)
	}
	// Of a base in a format that cannot be read, any key may be there.
	a["a.aof.1.base.rdb"] = testenv.Snapshot("REDIS0099", stored("first", "f"), "\x70"+testenv.Str("sound", "?"))
	if o := dump(t, a.Write(t)); o.Exit != 3 || !slices.Contains(o.unknown, "0/sound") {
		t.Errorf("got %s: %s", o.brief(), o)
	}
}

func TestAfterAHoleAnOpenQuestionStaysOpen(t *testing.T) {
	t.Parallel()
	hole := make([]byte, 40)
	o := dump(t, file(t, commands("RPUSH a 1; SADD s m n; SREM s m"), hole, commands("RPUSH s 1; RPUSH a 2; RPUSH a 3; RPUSH a 4")))
	if o.Exits(t, 1, "The lists lack any change"); o.brief() != "0/a=1,2,3,4 0/s?" {
		t.Errorf("got %s: %s", o.brief(), o)
	}
}

func TestAGuessedDatabaseSettlesNothing(t *testing.T) {
	t.Parallel()
	// Were the lost command a SELECT, the second set was another, and so says nothing of the first.
	o := dump(t, file(t, commands("RPUSH a 1"), make([]byte, 23), commands("DEL s; SADD s m n; SREM s m; SELECT 0; RPUSH s 1")))
	if o.Exits(t, 1, "database 0 is a guess"); o.brief() != "0/a=1 0/s?" {
		t.Errorf("got %s: %s", o.brief(), o)
	}
}

func TestACommandOfANewerServer(t *testing.T) {
	t.Parallel()
	snapshot := testenv.Snapshot("REDIS0015", stored("a", "1"), stored("b", "2"))
	o := dump(t, file(t, snapshot, commands("LSHUFFLE a")))
	if o.Exits(t, 3, "no known server has command 1 (LSHUFFLE)"); o.brief() != "0/b=2 0/a?" {
		t.Errorf("got %s: %s", o.brief(), o)
	}
}

func TestARewriteBetweenReadingsIsAnError(t *testing.T) {
	t.Parallel()
	for changeAt := 2; changeAt <= 3; changeAt++ {
		opened := 0
		r, err := replay.Run(func() (*input.Stream, error) {
			element := "old"
			if opened++; opened >= changeAt {
				element = "new"
			}
			data := slices.Concat(testenv.Snapshot("REDIS0010", stored("a", element), stored("b", element)), commands("RPUSH a 1"))
			return input.Open(t.Context(), "-", input.Options{Stdin: bytes.NewReader(data)})
		}, replay.Options{Selection: new(selector.Selector)})
		if err == nil {
			err = r.Write(io.Discard)
		}
		if !errors.Is(err, aof.ErrChanged) {
			t.Errorf("with a change before reading %d, the error is %v", changeAt, err)
		}
	}
}

func TestPipesAndWrappers(t *testing.T) {
	t.Parallel()
	pushes, snapshot := commands("RPUSH a 1 2; LPOP a"), testenv.Snapshot("REDIS0010", stored("a", "0"), stored("b", "b"))
	for _, c := range []struct {
		data        []byte
		flags, want string
	}{
		{pushes, "", "0,a,0,2\n"},
		{pushes, "--before 2", "0,a,0,1\n0,a,1,2\n"},
		{slices.Concat(snapshot, pushes), "--replay", "0,b,0,b\n0,a,0,1\n0,a,1,2\n"},
		{snapshot, "--replay", "0,a,0,0\n0,b,0,b\n"},
	} {
		for _, data := range [][]byte{c.data, testenv.Gzipped(c.data)} {
			for _, path := range []string{"-", file(t, data)} {
				o := clitest.Pipe(data, append([]string{"dump", path, "-f", "csv"}, strings.Fields(c.flags)...)...).Exits(t, 0)
				if _, rows, _ := strings.Cut(o.Out, "\n"); rows != c.want {
					t.Errorf("want %q, but %s", c.want, o)
				}
			}
		}
	}
	wrapped := testenv.Gzipped(bytes.Repeat(pushes, 50))
	clitest.Pipe(wrapped[:len(wrapped)-4], "dump", "-").Exits(t, 1, "input.wrapper")
}

func TestCommandsOfManyMegabytes(t *testing.T) {
	if testing.Short() {
		t.Skip("this takes minutes under the race detector")
	}
	t.Parallel()
	many := testenv.Numbered(strings.Repeat("e", 1000), 12_000)
	long := func(words ...string) []byte { return []byte(testenv.Command(append(words, many...)...)) }
	o := dump(t, file(t, commands("RPUSH "+many[len(many)-1]+" 1"), long("RPUSH", "a"), long("SADD", "s"), long("DEL"), commands("RPUSH s 1")))
	if len(o.lists) != 1 || !slices.Equal(o.lists["0/a"].Elements, many) {
		t.Errorf("there are %d lists, and a has %d elements: %s", len(o.lists), len(o.lists["0/a"].Elements), o.Err)
	}
}

// The slots are those that CLUSTER KEYSLOT gives.
func TestSlotsThatANodeGaveAwayAreGone(t *testing.T) {
	t.Parallel()
	snapshot := testenv.Snapshot("REDIS0010", stored("foo", "f"), stored("bar", "b"), stored("x{foo}y", "x"), stored("{}foo", "e"))
	for script, want := range map[string]string{
		"RPUSH {foo} 1; TRIMSLOTS RANGES 2 0 5060 12182 12182; RPUSH foo 2": "0/bar=b 0/foo=2 0/{}foo=e",
		"CLUSTER FLUSHSLOT 5061 ASYNC; CLUSTER FLUSHSLOT 12182":             "0/{}foo=e",
	} {
		if o := dump(t, file(t, snapshot, commands(script))); o.brief() != want {
			t.Errorf("%s: got %s: %s", script, o.brief(), o)
		}
	}
}

// FuzzReplay wants a verdict on any input, and no crash.
func FuzzReplay(f *testing.F) {
	all := strings.Split(strings.Join(append(forms, newerForms["LMPOP"], newerForms["MSETEX"]), "|"), "|")
	for seed := range uint64(4) {
		f.Add(randomCommands(rand.New(rand.NewPCG(seed, 0)), all, 40))
	}
	f.Add(slices.Concat(testenv.Snapshot("REDIS0010", stored("a", "1")), commands("EVAL redis.call('del',KEYS[1],'b')--[[]] 1 a; M.X b; TRIMSLOTS RANGES 1 0 9")))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, flags := range [][]string{{"--replay"}, {"--without", "1", "--key", "a"}} {
			if o := clitest.Pipe(data, append([]string{"dump", "-"}, flags...)...); strings.Contains(o.Err, "not followed") || strings.Contains(o.Err, "between two readings") {
				t.Fatal(o)
			}
		}
	})
}
