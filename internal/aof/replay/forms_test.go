package replay_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
)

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
		for seed := range testenv.Rounds(60) {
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

func TestEveryConditionOfAnExpiry(t *testing.T) {
	t.Parallel()
	s := testenv.DefaultServer(t)
	if s.Before7() {
		t.Skip("conditions came with Redis 7.0")
	}
	var script []string
	for _, condition := range []string{"NX", "XX", "GT", "LT", "XX GT", "XX LT", "NX GT", "GT LT"} {
		for _, old := range []string{"none", "4102444799000", "4102444800000", "4102444801000"} {
			key := fmt.Sprint("k", len(script))
			script = append(script, "RPUSH "+key+" 1", "PEXPIREAT "+key+" "+old, "EXPIREAT "+key+" 4102444800 "+condition)
		}
	}
	data := commands(strings.Join(script, ";"))
	dump(t, file(t, data)).equals(t, loaded(t, s, testenv.AOF{"a": data}))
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
