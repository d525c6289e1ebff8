package replay

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/quicklist"
)

func TestEveryWriteCommandHasARule(t *testing.T) {
	t.Parallel()
	named := rulesOfEach()
	for c := range server.Commands() {
		r, ok := named[c.Name]
		if c.Writes() && !ok {
			t.Errorf("%s has no row in rulesByName", c.Name)
		}
		if ok && c.Writes() && c.OnLists() && r.reach == sparesLists {
			t.Errorf("%s is said to spare lists", c.Name)
		}
		delete(named, c.Name)
	}
	for name := range named {
		t.Errorf("no server has %s", name)
	}
}

func wordsOf(command string) (args words) {
	for word := range strings.FieldsSeq(command) {
		args = append(args, []byte(word))
	}
	return args
}

func specOf(args words) *server.Command {
	if spec := server.LookupCommand(args[0]); spec != nil {
		return spec.Resolve(args)
	}
	return nil
}

func TestAnyArgumentsKeepTheEngineConsistent(t *testing.T) {
	t.Parallel()
	names := slices.Sorted(maps.Keys(rulesOfEach()))
	pool := strings.Fields("a b a b 0 1 2 -1 LEFT COUNT STORE DB REPLACE NX XX EX RANGES LIMIT BY GET * ALPHA FREQ -9223372036854775808")
	rng, s := rand.New(rand.NewPCG(1, 1)), newSurvey(selector.New(selector.Options{}), &early{failed: true})
	defer s.close()
	w := &watchlist{names: map[nameHash]watch{hashOf([]byte("a")): {held: everyDB}, hashOf([]byte("b")): {held: everyDB}, hashOf([]byte("0")): {typed: everyDB}}}
	e := newEngine(w, quicklist.Options{Fill: 2}, new(scripts))
	for n := range int64(40_000) {
		command := []string{"RPUSH a", "DEL a b", names[rng.IntN(len(names))]}[min(rng.IntN(12), 2)]
		for range rng.IntN(7) {
			command += " " + pool[rng.IntN(len(pool))]
		}
		args := wordsOf(command)
		if n%50 == 0 {
			e.diverge()
		}
		s.note(0, specOf(args), args, len(args))
		e.run(n+1, rng.IntN(2), specOf(args), args)
		for name, k := range e.db.entries {
			known := k.list != nil
			if k.may == 0 || known && (k.may != aList || k.list.Len() == 0 || k.doubt != nil) || !known && k.may&aList != 0 && k.doubt == nil {
				t.Fatalf("after %s, %s is %+v", command, name, k.content)
			}
		}
	}
}

func TestOnlyKeysThatMatterAreFollowed(t *testing.T) {
	t.Parallel()
	const others = groupSize + 100
	surveyOf := func(opts selector.Options, each string, last ...string) *watchlist {
		s := newSurvey(selector.New(opts), &early{failed: true})
		defer s.close()
		note := func(command string) {
			args := wordsOf(command)
			s.note(0, specOf(args), args, len(args))
		}
		s.storedList([]byte("quiet"))
		for i := range others {
			for command := range strings.SplitSeq(strings.ReplaceAll(strings.ReplaceAll(each, "#", fmt.Sprint(i)), "@", fmt.Sprint(i+1)), ";") {
				note(command)
			}
		}
		for _, command := range last {
			note(command)
		}
		if err := s.finish(); err != nil {
			t.Fatal(err)
		}
		return &s.watch
	}
	want := func(w *watchlist, levels map[string]level) {
		t.Helper()
		for name, l := range levels {
			if got := w.levelOf(keyOf(0, []byte(name))); got != l || len(w.names) != len(levels) {
				t.Errorf("%s has level %d, not %d, and %d names are followed", name, got, l, len(w.names))
			}
		}
	}
	want(surveyOf(selector.Options{}, "SET t# v; RENAME t# k#; PEXPIREAT k# 1; SUNIONSTORE u# k#; JSON.SET j# $ 1", "RPUSH jobs 1"), map[string]level{"jobs": held})
	want(surveyOf(selector.Options{Regexps: []*regexp.Regexp{regexp.MustCompile("^jobs$")}}, "RPUSH q# 1; LMOVE q# r# LEFT LEFT",
		"RENAME spare feeder", "LMOVE feeder jobs LEFT LEFT", "LMOVE jobs done LEFT LEFT", "LMOVE other done LEFT LEFT"),
		map[string]level{"jobs": held, "feeder": held, "spare": held, "done": typed})
	chain := surveyOf(selector.Options{Globs: []string{"end"}}, "RENAME k# k@", fmt.Sprint("RENAME k", others, " end"))
	if chain.levelOf(keyOf(0, []byte("k0"))) != held {
		t.Error("the start of a long chain of renames is not held")
	}
}

func TestListsThatAreGoneAreForgotten(t *testing.T) {
	t.Parallel()
	e := newEngine(&watchlist{holdsAll: true}, quicklist.Options{}, new(scripts))
	run := func(command string) { e.run(1, 0, specOf(wordsOf(command)), wordsOf(command)) }
	run("RPUSH kept 1")
	for i := range 3 * leastSwept {
		run(fmt.Sprintf("RPUSH reply%d 1", i))
		run(fmt.Sprintf("LPOP reply%d", i))
	}
	if len(e.db.entries) > 2*leastSwept || e.find([]byte("kept")).list == nil {
		t.Errorf("there are %d entries", len(e.db.entries))
	}
}

func TestHowFarAScriptReaches(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]roaming{
		`return 1`: staysPut,
		`local a, b = KEYS[1], KEYS[2] redis.call('RPUSH', KEYS[#KEYS], unpack(ARGV)) x = 1`: staysPut,
		`for i in ipairs(KEYS) do server.pcall("lmove", KEYS[i], KEYS[f(1, 2)], a, b) end`:   staysPut,
		`redis.call('del', unpack(KEYS)) redis.log(redis.LOG_NOTICE, 'redis.call(x)')`:       staysPut,
		`redis.call('get', k) -- redis.call(x)` + "\n--[=[ ]] redis.call(x) ]=] t.redis = 1": staysPut,
		`redis.call('xgroup', 'destroy', k, g)`:                                              staysPut,
		`redis.call('hset', KEYS[1] .. ':n', 'f', 1)`:                                        amongOtherTypes,
		`redis.call('rpush', KEYS[1] .. ':n', 1)`:                                            inItsDatabase,
		`redis.call('lmove', KEYS[1], ARGV[1], 'left', 'left')`:                              inItsDatabase,
		`redis.call('del', KEYS[1], unpack(ARGV))`:                                           inItsDatabase,
		`redis.call('del', 'a\98')`:                                                          inItsDatabase,
		`KEYS[1] = ARGV[1] redis.call('del', KEYS[1])`:                                       inItsDatabase,
		`KEYS[1], (t).x[2] = ARGV[1], 1 redis.call('del', KEYS[1])`:                          inItsDatabase,
		`local KEYS = ARGV redis.call('del', KEYS[1])`:                                       inItsDatabase,
		`table.insert(KEYS, 'x') redis.call('del', unpack(KEYS))`:                            inItsDatabase,
		`local function unpack(t) return 'x' end redis.call('del', unpack(KEYS))`:            inItsDatabase,
		`redis.call('select', 1)`:                                                            everywhere,
		`redis.call('flushall')`:                                                             everywhere,
		`redis.call(ARGV[1], KEYS[1])`:                                                       everywhere,
		`redis.call('mod.push', KEYS[1])`:                                                    everywhere,
		`local call = redis.call call('del', 'x')`:                                           everywhere,
		`local r = redis r.call('del', 'x')`:                                                 everywhere,
		`redis['call']('del', 'x')`:                                                          everywhere,
		`_G.redis.call('del', 'x')`:                                                          everywhere,
		`loadstring(ARGV[1])()`:                                                              everywhere,
		`return 'x' .. redis.call(ARGV[1])`:                                                  everywhere,
		`x = 1. redis.call(ARGV[1])`:                                                         everywhere,
		`redis.call(`:                                                                        everywhere,
		`return 'unfinished`:                                                                 everywhere,
	} {
		if got := readScript([]byte(text)).roams; got != want {
			t.Errorf("%s: got %d, want %d", text, got, want)
		}
	}
}
