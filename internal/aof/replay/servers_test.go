package replay_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/dev/clitest"
	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/rdb"
)

var churnSelections = []selection{
	byKey("jobs"), byKey("k1"), byKey("7").and(byDB(0)), byDB(1), byPrefix("k"), byPrefix("jobs").and(byDB(11)),
}

func TestRecordedAOFsGiveTheirServersLists(t *testing.T) {
	t.Parallel()
	testenv.EachAOF(t, func(t *testing.T, f testenv.AOFFixture) {
		for _, s := range append(churnSelections, everything) {
			dump(t, f.Path, s.flags...).equals(t, s.of(f.Lists()))
		}
	})
}

func count(a testenv.AOF) (n int) {
	for _, part := range a.Parts() {
		n += len(testenv.SplitCommands(a[part]))
	}
	return n
}

// eachStart runs a test on a server whose AOF has no base, a snapshot for one, and commands for one.
func eachStart(t *testing.T, test func(*testing.T, *testenv.Redis, *rand.Rand)) {
	testenv.EachServer(t, func(t *testing.T, s testenv.Server) {
		t.Parallel()
		for seed, preamble := range []string{"", "yes", "no"} {
			t.Run("preamble="+preamble, func(t *testing.T) {
				rng := rand.New(rand.NewPCG(uint64(seed), uint64(testenv.Rounds(10))))
				r := s.StartAOF(t, "--aof-use-rdb-preamble", cmp.Or(preamble, "no"), "--sanitize-dump-payload", "no")
				if preamble != "" {
					r.Churn(t, rng, 1000, testenv.Flushes)
					r.RewriteAOF(t)
				}
				test(t, r, rng)
			})
		}
	})
}

func TestListsAreTheServersAtManyPoints(t *testing.T) {
	t.Parallel()
	eachStart(t, func(t *testing.T, r *testenv.Redis, rng *rand.Rand) {
		points := map[int]lists{}
		for i := range 6 + testenv.Rounds(14) {
			r.Churn(t, rng, 10+15*min(i, 20), testenv.Unknowable)
			points[count(r.AOF(t))+1] = r.Lists(t)
		}
		path := r.AOF(t).Write(t)
		for before, want := range points {
			for _, s := range []selection{everything, churnSelections[before%len(churnSelections)]} {
				dump(t, path, append([]string{"--before", strconv.Itoa(before)}, s.flags...)...).equals(t, s.of(want))
			}
		}
	})
}

// without returns an AOF that lacks one write of its last file, and that write's number.
func without(a testenv.AOF, rng *rand.Rand) (testenv.AOF, int) {
	last := a.Parts()[len(a.Parts())-1]
	all := testenv.SplitCommands(a[last])
	for {
		i := len(all) - 1 - rng.IntN(min(len(all), 300))
		name := strings.ToUpper(all[i].Words[0])
		// Most writes are pushes, and the others show more.
		if name == "SELECT" || name == "MULTI" || name == "EXEC" || strings.HasSuffix(name, "PUSH") && rng.IntN(4) > 0 {
			continue
		}
		less := a.Clone()
		less[last] = slices.Delete(less[last], all[i].Offset, all[i].End)
		return less, count(a) - len(all) + i + 1
	}
}

func TestWithoutACommandListsAreAServersThatLoadsTheRest(t *testing.T) {
	t.Parallel()
	eachStart(t, func(t *testing.T, r *testenv.Redis, rng *rand.Rand) {
		var known, unknown int
		for range 2 + testenv.Rounds(10) {
			r.Churn(t, rng, 300, testenv.Large)
			a := r.AOF(t)
			less, n := without(a, rng)
			want, path := loaded(t, r.Server, less), a.Write(t)
			// A key that was to expire in a moment has done so for the server that loads.
			flags := []string{"--no-expired", "--without", strconv.Itoa(n)}
			o := dump(t, path, flags...).agrees(t, want)
			known, unknown = known+len(o.lists), unknown+len(o.unknown)
			s := churnSelections[rng.IntN(len(churnSelections))]
			dump(t, path, append(flags, s.flags...)...).agrees(t, s.of(want))
		}
		if t.Log(known, "known,", unknown, "unknown"); unknown*3 > known {
			t.Errorf("%d lists are unknown, and only %d known", unknown, known)
		}
	})
}

// forms are commands as clients send them. Many are never written to an AOF, and many fail.
var forms = strings.Split(`RPUSH k v v|RPUSH k v v v v|LPUSH k v v v|RPUSH k f f f|LPUSH k f|RPUSHX k v|LPUSHX k v v
LPOP k|RPOP k|LPOP k n|RPOP k n|LPOP k n n|LSET k n v|LREM k n v|LTRIM k n n|LTRIM k n -1|LINSERT k p v v
LMOVE k k e e|RPOPLPUSH k k|MULTI;BLMOVE k k e e t;EXEC|MULTI;BRPOPLPUSH k k t;EXEC|MULTI;BLPOP k k k t;EXEC|MULTI;BRPOP k k t;EXEC
DEL k|UNLINK k k|RENAME k k|RENAMENX k k|MOVE k d|COPY k k|COPY k k REPLACE|COPY k k DB d|COPY k k REPLACE DB d|COPY k k DB|SWAPDB d d|SELECT 0|SELECT 1
PEXPIREAT k m|EXPIREAT k m|PERSIST k|RESTORE k 0 r|RESTORE k m r ABSTTL REPLACE|RESTORE k n r ABSTTL FREQ 300|RESTORE k 0 r REPLACE IDLETIME n
SORT k STORE k|SORT k DESC LIMIT n n STORE k|SORT k ALPHA LIMIT n n STORE k|SORT k BY no DESC LIMIT n n STORE k|SORT k ALPHA GET # GET no STORE k|SORT k
SET k v|SET k v NX|SET k v XX|SET k v GET|SET k v XX GET|SET k v NX XX|SET k v PXAT m|SET k v EX 0|SET k v KEEPTTL PXAT m|SETNX k v|SETEX k m v|GETSET k v|GETDEL k
MSET k v k v|MSET k v k|MSETNX k v k v|APPEND k v|HSET k v v|SADD k v|ZADD k 1 v|ZADD k XX 1 v|XADD k * v v|XADD k NOMKSTREAM * v v|XGROUP CREATE k g 0 MKSTREAM
FLUSHDB x|SUNIONSTORE k k k|ZUNIONSTORE k 2 k k|BITOP OR k k`, "\n")

var newerForms = map[string]string{
	"LMPOP":  "LMPOP 2 k k e|LMPOP 2 k k e COUNT n|LMPOP n k e|MULTI;BLMPOP t 2 k k e COUNT n;EXEC|PEXPIREAT k m c|PEXPIREAT k m c|PEXPIREAT k m c c|SET k v NX GET",
	"MSETEX": "MSETEX 2 k v k v|MSETEX 2 k v k v NX|MSETEX 2 k v k v XX PXAT m|MSETEX 3 k v|SET k v IFEQ v",
	"DELEX":  "DELEX k|DELEX k IFEQ none|SET k v IFNE none",
}

var fillings = map[string][]string{
	"k": {"a", "b", "c", "d"},
	"v": {"x", "y", "1", "01", "-5", ""},
	"f": {"1", "2.5", "-1e2", "1.0", "inf", ".5", "3.", "+7", "10"},
	"n": {"0", "1", "1", "2", "3", "-1", "-2", "-3", "100", "-100", "x", "01", "4611686018427387904", "9223372036854775808"},
	"p": {"BEFORE", "after", "beside"},
	"e": {"LEFT", "right", "Left", "RIGHT", "up"},
	"t": {"0", "1.5", "0", "-1", "soon"},
	"d": {"0", "1", "1", "-1", "x"},
	"m": {"4102444800000", "4102444800001", "4102444800002", "x"},
	"c": {"NX", "xx", "GT", "lt", "EQ"},
	"r": {
		string(testenv.Payload(9, "\x01"+testenv.Len(2)+testenv.Str("l", "1"))),
		string(testenv.Payload(9, "\x0a"+testenv.Str(testenv.Ziplist("z", "y")))),
		string(testenv.Payload(9, "\x0e"+testenv.Len(2)+testenv.Str(testenv.Ziplist("q"), testenv.Ziplist("x", "u")))),
		string(testenv.Payload(9, "\x00"+testenv.Str("text"))),
	},
}

func randomCommands(rng *rand.Rand, forms []string, n int) (out []byte) {
	for range n {
		form := forms[rng.IntN(len(forms))]
		if rng.IntN(5) == 0 {
			form = "DEL k;RPUSH k v v v;" + form
		}
		for command := range strings.SplitSeq(form, ";") {
			words := strings.Fields(command)
			for i, word := range words {
				if from := fillings[word]; from != nil {
					words[i] = from[rng.IntN(len(from))]
				}
			}
			out = append(out, testenv.Command(words...)...)
		}
	}
	return out
}

func TestRareAndFailingCommandsActAsOnAServer(t *testing.T) {
	t.Parallel()
	testenv.EachServer(t, func(t *testing.T, s testenv.Server) {
		t.Parallel()
		all, r := strings.Split(strings.Join(forms, "|"), "|"), s.Start(t)
		for name, more := range newerForms {
			if info, _ := r.Send("COMMAND", "INFO", name).Slice(); len(info) > 0 && info[0] != nil {
				all = append(all, strings.Split(more, "|")...)
			}
		}
		slices.Sort(all)
		testenv.Must(r.Save(t.Context()).Result())
		empty := testenv.ReadFile(t, r.File) // which names the server
		var known, unknown int
		for seed := range testenv.Rounds(80) {
			rng := rand.New(rand.NewPCG(uint64(seed), 3))
			data := randomCommands(rng, all, 20+rng.IntN(60))
			// No server wrote these. A command that is left out before each tells the replay that it may fail.
			var gapped []byte
			var gaps []string
			for i, c := range testenv.SplitCommands(data) {
				gapped, gaps = slices.Concat(gapped, commands("SWAPDB 5 6"), data[c.Offset:c.End]), append(gaps, strconv.Itoa(2*i+1))
			}
			without := "--without=" + strings.Join(gaps, ",")
			want, path := loaded(t, s, testenv.AOF{"a": data}), file(t, empty, gapped)
			o := dump(t, path, without).agrees(t, want)
			known, unknown = known+len(o.lists), unknown+len(o.unknown)
			for _, pick := range []selection{byKey("a"), byKey("b").and(byDB(0))} {
				some := dump(t, path, append(pick.flags, without)...).agrees(t, pick.of(want))
				if len(some.lists) != len(pick.of(o.lists)) {
					t.Fatalf("seed %d: %q gives %s, but with no selector there are %s", seed, pick.flags, some.brief(), o.brief())
				}
			}
		}
		if t.Log(known, "known,", unknown, "unknown"); unknown*5 > known {
			t.Errorf("%d lists are unknown, and only %d known", unknown, known)
		}
	})
}

func TestSortReadsNumbersAsTheServerDoes(t *testing.T) {
	t.Parallel()
	testenv.EachServer(t, func(t *testing.T, s testenv.Server) {
		r := s.StartAOF(t)
		for i, number := range []string{"", " 3", "0x10", "0X.8p1", "4\x00x", "1e-320", "1e999", "1e-999", "-inf", "Infinity", "nan", "3 ", "1_0", "1e", "0e1"} {
			key := fmt.Sprint("n", i)
			r.Send("RPUSH", key, "17", number, "-1", "2", "0.5", "0")
			r.Send("SORT", key, "STORE", key+":sorted")
		}
		dump(t, r.AOF(t).Write(t)).equals(t, r.Lists(t))
	})
}

func TestNodesAreTheServersByteForByte(t *testing.T) {
	t.Parallel()
	testenv.EachServer(t, func(t *testing.T, s testenv.Server) {
		rng, r := rand.New(rand.NewPCG(4, 4)), s.StartAOF(t)
		r.Send("RPUSH", "k", "first")
		r.RewriteAOF(t)
		element := func() string { return strings.Repeat("e", 40*rng.IntN(8)) + strconv.Itoa(rng.IntN(9)) }
		for round := range 6 + testenv.Rounds(12) {
			for range 25 {
				r.Send([]string{"LPUSH", "RPUSH"}[rng.IntN(2)], "k", element(), element(), element())
				r.Send("LREM", "k", strconv.Itoa(rng.IntN(5)-2), element())
				r.Send([]string{"LPOP", "RPOP"}[rng.IntN(2)], "k")
			}
			want := testenv.Must(r.Dump(t.Context(), "k").Result())
			got := clitest.Run("extract", r.AOF(t).Write(t), "--replay", "--as", "dump", "-o", "-").Exits(t, 0).Out
			if got[:len(got)-rdb.DumpFooterSize] != want[:len(want)-rdb.DumpFooterSize] {
				t.Fatalf("round %d: the payload has %d bytes that are not the server's %d", round, len(got), len(want))
			}
			if round%3 == 2 {
				r.Send("LTRIM", "k", "3", strconv.Itoa(5+rng.IntN(40)))
			}
		}
	})
}
