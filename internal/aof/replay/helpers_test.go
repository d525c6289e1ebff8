package replay_test

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/dev/clitest"
	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/render/text"
)

// lists are by "db/key".
type lists = map[string]testenv.ListState

// An outcome is what dump made of an AOF.
type outcome struct {
	clitest.Outcome
	lists   lists
	unknown []string // by "db/key"
}

var unknownLine = regexp.MustCompile(`(?m)error aof.unknown-list: db (\d+), key (.*?): the list is unknown`)

func dump(t *testing.T, path string, flags ...string) outcome {
	t.Helper()
	o := outcome{Outcome: clitest.Run(slices.Concat([]string{"dump", path, "--replay", "-f", "jsonl"}, flags)...), lists: lists{}}
	printed := o.Lists(t)
	if len(printed) != strings.Count(o.Out, "\n") {
		t.Fatalf("a list is printed twice: %s", o)
	}
	for _, l := range printed {
		state := testenv.ListState{Elements: l.Strings()}
		if l.ExpireMs != nil {
			state.ExpireMS = *l.ExpireMs
		}
		o.lists[fmt.Sprintf("%d/%s", l.DB, string(l.Key))] = state
	}
	for _, m := range unknownLine.FindAllStringSubmatch(o.Err, -1) {
		o.unknown = append(o.unknown, m[1]+"/"+string(testenv.Must(text.Unquote(m[2]))))
	}
	slices.Sort(o.unknown)
	return o
}

// agrees fails unless each list is either as wanted or named as unknown.
func (o outcome) agrees(t *testing.T, want lists) outcome {
	t.Helper()
	all := maps.Clone(want)
	maps.Copy(all, o.lists)
	for name := range all {
		got, printed := o.lists[name]
		expected := want[name]
		if key := name[strings.Index(name, "/")+1:]; strings.Contains(o.Err, "key "+text.Quote(key)+": the list expires, but") && got.ExpireMS == 0 {
			expected.ExpireMS = 0
		}
		if unknown := slices.Contains(o.unknown, name); unknown == printed && unknown || !unknown && !got.Equal(expected) {
			t.Fatalf("list %q is %.20q expiring at %d, want %.20q at %d\nzltool %q says %s",
				name, got.Elements, got.ExpireMS, expected.Elements, expected.ExpireMS, o.Args, o.Err)
		}
	}
	return o
}

// equals is agrees with no list unknown.
func (o outcome) equals(t *testing.T, want lists) {
	t.Helper()
	if o.agrees(t, want); len(o.unknown) > 0 || o.Exit != 0 && !strings.Contains(o.Err, "zltool: key ") {
		t.Fatalf("zltool %q exits %d: %s", o.Args, o.Exit, o.Err)
	}
}

// A selection is some selectors, and what they pick.
type selection struct {
	flags []string
	picks func(db int, key string) bool
}

func byKey(name string) selection {
	return selection{[]string{"--key", text.Quote(name)}, func(_ int, key string) bool { return key == name }}
}

func byDB(n int) selection {
	return selection{[]string{"--db", strconv.Itoa(n)}, func(db int, _ string) bool { return db == n }}
}

func byPrefix(prefix string) selection {
	return selection{[]string{"--match", prefix + "*"}, func(_ int, key string) bool { return strings.HasPrefix(key, prefix) }}
}

func (s selection) and(other selection) selection {
	return selection{slices.Concat(s.flags, other.flags), func(db int, key string) bool { return s.picks(db, key) && other.picks(db, key) }}
}

var everything = selection{picks: func(int, string) bool { return true }}

func (s selection) of(all lists) lists {
	some := maps.Clone(all)
	maps.DeleteFunc(some, func(name string, _ testenv.ListState) bool {
		db, key, _ := strings.Cut(name, "/")
		return !s.picks(testenv.Must(strconv.Atoi(db)), key)
	})
	return some
}

// commands takes them parted by semicolons. An underscore stands for a space.
func commands(script string) []byte {
	var out []byte
	for command := range strings.SplitSeq(script, ";") {
		words := strings.Fields(command)
		for i := range words {
			words[i] = strings.ReplaceAll(words[i], "_", " ")
		}
		out = append(out, testenv.Command(words...)...)
	}
	return out
}

func file(t *testing.T, parts ...[]byte) string {
	return testenv.WriteFile(t, "appendonly.aof", slices.Concat(parts...))
}

// loaded returns the lists that a server has after loading an AOF.
func loaded(t *testing.T, s testenv.Server, a testenv.AOF) lists {
	t.Helper()
	r, err := s.LoadAOF(t, a)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Stop()
	return r.Lists(t)
}

// brief reads like "0/a=1,2 1/b=x".
func (o outcome) brief() string {
	var all []string
	for _, name := range slices.Sorted(maps.Keys(o.lists)) {
		all = append(all, name+"="+strings.Join(o.lists[name].Elements, ","))
	}
	for _, name := range o.unknown {
		all = append(all, name+"?")
	}
	return strings.Join(all, " ")
}
