package testenv

import (
	"encoding/json"
	"flag"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

func TestChurnLeavesAnAOFThatGivesTheSameLists(t *testing.T) {
	EachServer(t, func(t *testing.T, s Server) {
		rng, r := rand.New(rand.NewPCG(1, 2)), s.StartAOF(t)
		r.Churn(t, rng, 1000)
		r.RewriteAOF(t)
		r.Churn(t, rng, 3000+Rounds(10000))
		want, a := r.Lists(t), ReadAOF(t, r.AOF(t).Write(t))
		loaded, err := s.LoadAOF(t, a)
		if err != nil {
			t.Fatal(err)
		}
		if got := loaded.Lists(t); len(want) < 3 || !maps.EqualFunc(got, want, ListState.Equal) {
			t.Errorf("loaded the lists %q, want %q", slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)))
		}
		last, written := a.Parts()[len(a.Parts())-1], map[string]bool{}
		for _, c := range SplitCommands(a[last]) {
			written[strings.ToUpper(c.Words[0])] = true
			if Command(c.Words...) != string(a[last][c.Offset:c.End]) {
				t.Fatalf("the command at %d is not %.40q", c.Offset, c.Words)
			}
		}
		for name := range strings.FieldsSeq("RPUSH LPOP LINSERT LSET LREM LTRIM LMOVE RENAME MOVE COPY SWAPDB RESTORE SORT PEXPIREAT MULTI XADD") {
			if !written[name] {
				t.Errorf("no %s was written", name)
			}
		}
		a[last] = a[last][:len(a[last])-1]
		if _, err := s.LoadAOF(t, a); err == nil {
			t.Error("the server took a cut tail")
		}
	})
}

var recordAOFs = flag.Bool("record", false, "write testdata/aof anew, with the servers in bin/servers")

// The recipes go by the start of a server's version.
var aofRecipes = []struct {
	version, name   string
	rewrite, stamps bool
	preamble        string
}{
	{"6.2", "redis-6.2.aof", false, false, "no"},
	{"6.2", "redis-6.2-preamble.aof", true, false, "yes"},
	{"7.0", "redis-7.0", true, true, "no"},
	{"7.4", "redis-7.4", true, false, "yes"},
	{"8.8", "redis-8.8", true, true, "yes"},
	{"valkey-9.1", "valkey-9.1", true, true, "yes"},
}

func TestRecordAOFs(t *testing.T) {
	if !*recordAOFs {
		t.Skip("ZLTOOL_SWEEP=1 and -record write the fixtures anew")
	}
	servers := Servers(t)
	for seed, recipe := range aofRecipes {
		i := slices.IndexFunc(servers, func(s Server) bool { return strings.HasPrefix(s.Version, recipe.version) })
		if i < 0 {
			t.Fatal("there is no server of version", recipe.version)
		}
		args := []string{"--aof-use-rdb-preamble", recipe.preamble}
		if recipe.stamps {
			args = append(args, "--aof-timestamp-enabled", "yes")
		}
		rng, r := rand.New(rand.NewPCG(13, uint64(seed))), servers[i].StartAOF(t, args...)
		if recipe.rewrite {
			r.Churn(t, rng, 200, Unknowable, Large, Flushes)
			r.RewriteAOF(t)
		}
		for range 3 {
			r.Churn(t, rng, 300, Unknowable, Large, Flushes)
			if recipe.stamps {
				time.Sleep(1100 * time.Millisecond)
			}
		}
		recordAOF(t, r, Path("aof/"+recipe.name))
	}
}

func recordAOF(t *testing.T, r *Redis, path string) {
	f, lists := AOFFixture{Server: r.Version()}, r.Lists(t)
	for _, name := range slices.Sorted(maps.Keys(lists)) {
		db, key, _ := strings.Cut(name, "/")
		l := EndedList{DB: Must(strconv.Atoi(db)), Key: []byte(key), ExpireMS: lists[name].ExpireMS}
		for _, element := range lists[name].Elements {
			l.Elements = append(l.Elements, []byte(element))
		}
		f.Ended = append(f.Ended, l)
	}
	files, a := map[string][]byte{path + ".json": append(Must(json.Marshal(f)), '\n')}, r.AOF(t)
	for name, data := range a {
		if a.Manifest() == "" {
			files[path] = data
		} else {
			files[path+"/"+name] = data
		}
	}
	if err := os.RemoveAll(path); err != nil {
		t.Fatal(err)
	}
	if err := writeFiles("", files); err != nil {
		t.Fatal(err)
	}
}

func TestAOFFixturesLoadAsDescribed(t *testing.T) {
	EachAOF(t, func(t *testing.T, f AOFFixture) {
		servers := Servers(t)
		i := slices.IndexFunc(servers, func(s Server) bool { return s.Version == f.Server })
		if i < 0 {
			t.Skip("this run has no server of version", f.Server)
		}
		r, err := servers[i].LoadAOF(t, ReadAOF(t, f.Path))
		if err != nil {
			t.Fatal(err)
		}
		if want := f.Lists(); len(want) == 0 || !maps.EqualFunc(r.Lists(t), want, ListState.Equal) {
			t.Error("the server has other lists")
		}
	})
}
