package repair_test

import (
	"bytes"
	"os"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestFaultyAOFsLoadOnceRepaired(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		args       string
		exit, jobs int
	}{{"zero-tail", 1, 25}, {"hole.aof", 1, 23}, {"flushall", 0, 0}, {"flushall --before 22", 0, 25}, {"flushall --without 22", 0, 25}} {
		args := strings.Fields(c.args)
		args[0] = Path("faults/aof/" + args[0])
		for _, out := range []string{TempPath(t, "appendonly.aof"), TempPath(t, "folder") + "/"} {
			Run(append([]string{"repair", "-o", out}, args...)...).Exits(t, c.exit)
			if got := len(Run("dump", "--replay", "-f", "jsonl", out).Exits(t, 0).Lists(t)[NameOf(0, []byte("jobs"))].Strings()); got != c.jobs {
				t.Errorf("%s: jobs has %d elements", c.args, got)
			}
		}
	}
}

func TestASoundAOFIsCopiedAsItIs(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"aof/redis-6.2.aof", "aof/redis-6.2-preamble.aof", "aof/redis-8.8/appendonly.aof.2.incr.aof", "containers/preamble.aof"} {
		file := Read(t, name)
		if r := Repair(t, Gzipped(file)); r.Exit != 0 || !bytes.Equal(r.Output, file) {
			t.Errorf("%s: exit %d, %+v", name, r.Exit, r.Changes)
		}
	}
}

func TestOneChangedByteOfTheSnapshotPartIsRestored(t *testing.T) {
	t.Parallel()
	file := Read(t, "aof/redis-6.2-preamble.aof")
	if r := Repair(t, Changed(file, 300, file[300]^1)); r.Exit != 0 || !bytes.Equal(r.Output, file) {
		t.Errorf("exit %d, %+v", r.Exit, r.Changes)
	}
}

func TestEachFileStartsInDatabaseZero(t *testing.T) {
	t.Parallel()
	first, second := Command("SELECT", "3")+Command("RPUSH", "a", "x"), Command("RPUSH", "b", "x")
	a := AOF{
		"my log.manifest":   []byte("file \"my log.4.base.aof\" seq 4 type b\nfile \"my log.7.incr.aof\" seq 7 type i\n"),
		"my log.4.base.aof": []byte(first), "my log.7.incr.aof": []byte(second),
	}
	want := first + Command("SELECT", "0") + second
	if r := Repair(t, Archived(a)); string(r.Output) != want {
		t.Errorf("got %q", r.Output)
	}
	out := TempPath(t, "out") + "/"
	Run("repair", Folder(t, a), "-o", out).Exits(t, 0)
	if got := ReadAOF(t, out); len(got) != 2 || string(got["my log.7.incr.aof"]) != want || string(got["my log.manifest"]) != "file \"my log.7.incr.aof\" seq 7 type i\n" {
		t.Errorf("got %q", got)
	}
}

func TestARuinedBaseDoesNotCostTheCommands(t *testing.T) {
	t.Parallel()
	a := ReadAOF(t, Path("faults/aof/redis-7.4"))
	for _, base := range []string{"", "Access denied\n", string(make([]byte, 200))} {
		a["appendonly.aof.2.base.rdb"] = []byte(base)
		out := TempPath(t, "out") + "/"
		Run("repair", a.Write(t), "-o", out).Exits(t, 1, "21 commands kept")
		Run("check", out).Exits(t, 0)
	}
}

func TestAFolderIsNeverWrittenOverItsInput(t *testing.T) {
	t.Parallel()
	a := ReadAOF(t, Path("faults/aof/zero-tail"))
	dir := a.Write(t)
	Run("repair", dir, "-o", dir+"/", "--force").Exits(t, 2, "is the input")
	other := Folder(t, map[string][]byte{"notes": nil}) + "/"
	Run("repair", dir, "-o", other).Exits(t, 2, "not empty")
	Run("repair", dir, "-o", other, "--force").Exits(t, 1)
	out := TempPath(t, "out")
	Run("repair", dir, "-o", out+"/", "--without", "99").Exits(t, 2, "no command 99")
	if WantNothingBeside(t, out); len(Must(os.ReadDir(dir))) != len(a) {
		t.Errorf("the input's folder has changed")
	}
}

func TestTheReportSaysWhatAHoleCosts(t *testing.T) {
	t.Parallel()
	push := func(key string) string { return Command("RPUSH", key, "x") }
	before := Command("SELECT", "2") + push("early") + strings.Repeat(Command("INCR", "n"), 20) + push("near") + Command("MULTI") + push("open")
	hole := push("torn")[:28] + string(make([]byte, 50))
	file := before + hole + push("after") + Command("SELECT", "2") + strings.Repeat(Command("INCR", "n"), 20) + push("late")
	type report struct {
		Kept    int `json:"commands_kept"`
		Guesses []struct {
			First int `json:"first_command"`
			Last  int `json:"last_command"`
			DB    int
		} `json:"database_guesses"`
	}
	got := Decode[report](t, Pipe([]byte(file), "repair", "-", "-f", "json").Exits(t, 1).Out)
	if g := got.Guesses; got.Kept != 46 || len(g) != 1 || g[0].First != 26 || g[0].Last != 26 || g[0].DB != 2 {
		t.Errorf("got %+v", got)
	}
	r := Repair(t, []byte(file))
	if want := "dropped dropped suspect suspect torn suspect near suspect open suspect after"; r.Actions() != want || r.Exact {
		t.Errorf("got %s", r.Actions())
	}
	from := len(before) - len(Command("MULTI")+push("open"))
	if len(r.Skipped) != 1 || r.Skipped[0].Offset != from || r.Skipped[0].Length != len(before+hole)-from {
		t.Errorf("skipped %+v", r.Skipped)
	}
}

func TestCuts(t *testing.T) {
	t.Parallel()
	commands := []string{
		"#TS:100\r\n" + Command("SELECT", "1"), Command("SET", "a", "1"),
		"#TS:200\r\n" + Command("MULTI"), Command("SET", "b", "1"), Command("FLUSHALL"), Command("EXEC"),
		"#TS:300\r\n" + Command("SET", "c", "1"),
		"#TS:250\r\n" + Command("SET", "d", "1"), // the clock was set back
		"#TS:400\r\n" + Command("SET", "e", "1"),
	}
	file := []byte(strings.Join(commands, ""))
	for flags, want := range map[string][]int{
		"--before 1": {}, "--before 3": {1, 2}, "--before 5": {1, 2}, "--before 6": {1, 2}, "--before 7": {1, 2, 3, 4, 5, 6},
		"--before 99": {1, 2, 3, 4, 5, 6, 7, 8, 9}, "--until 199": {1, 2}, "--until 1970-01-01T00:03:20Z": {1, 2, 3, 4, 5, 6},
		"--until 250": {1, 2, 3, 4, 5, 6, 7, 8}, "--until 250 --before 8": {1, 2, 3, 4, 5, 6},
		"--without 5 --without 2,9": {1, 3, 4, 6, 7, 8}, "--without 6": {1, 2, 7, 8, 9}, "--without 3 --before 8": {1, 2, 7},
	} {
		r, all := Repair(t, file, strings.Fields(flags)...), SplitCommands(file)
		same := func(c Framed, n int) bool { return slices.Equal(c.Words, all[n-1].Words) && c.Time == all[n-1].Time }
		if r.Exit != 0 || !slices.EqualFunc(SplitCommands(r.Output), want, same) {
			t.Errorf("%s: exit %d, %q", flags, r.Exit, r.Output)
		}
	}
	Pipe(file, "repair", "-", "--without", "1").Exits(t, 2, "is a SELECT")
	Pipe(file, "repair", "-", "--until", "99").Exits(t, 2, "first timestamp")
	Pipe([]byte(Command("DEL", "a")), "repair", "-", "--until", "99").Exits(t, 2, "aof-timestamp-enabled")
	Run("repair", Path("aof/redis-8.8"), "--until", "99").Exits(t, 2, "cannot go back")
	Run("repair", Path("cases/base.rdb"), "--before", "1").Exits(t, 2, "no commands")
	// Damage past the cut costs nothing that was asked for.
	if r := Repair(t, slices.Concat(file, make([]byte, 99)), "--before", "3"); r.Exit != 0 {
		t.Errorf("got %+v", r.Changes)
	}
}

// FuzzAOF holds every repair of commands to passing check, and to needing no second one.
func FuzzAOF(f *testing.F) {
	inner := Command("SET", "k", Command("FLUSHALL"))
	for _, seed := range []string{
		inner, inner[9:] + inner, "#TS:1\r\n" + Command("MULTI") + inner + "\x00\x00" + inner + Command("EXEC"),
		"*1\r\n$9000000000000000000\r\n" + inner, "*2000000000\r\n" + inner, "*1\r\n$444\r\nPING\r\n" + inner,
		Command("RESTORE", "k", "0", string(Payload(9, "\x00"+Str("v")))) + Command("SELECT", "1"),
	} {
		f.Add([]byte(seed), uint8(0))
	}
	f.Fuzz(func(t *testing.T, data []byte, before uint8) {
		file, flags := slices.Concat([]byte(Command("SELECT", "0")), data), []string{}
		if before > 1 {
			flags = []string{"--before", Numbered("", int(before)+1)[before]}
		}
		found, r := Judge(t, "check", file), Repair(t, file, flags...)
		if len(r.Output) == 0 {
			return
		}
		again := Repair(t, r.Output)
		if v := Judge(t, "check", r.Output); v.Status == "corrupt" || v.Has("warning", "aof.truncated") || !bytes.Equal(again.Output, r.Output) {
			t.Fatalf("the repair %q is %+v", r.Output, v)
		}
		if len(found.Findings) == 0 && before <= 1 && (r.Exit != 0 || len(SplitCommands(r.Output)) != *found.Commands) {
			t.Fatalf("a sound file becomes %q", r.Output)
		}
	})
}

func TestAManifestThatAnEditorHarmedIsRead(t *testing.T) {
	t.Parallel()
	a := ReadAOF(t, Path("faults/aof/redis-7.4"))
	sound := string(a[a.Manifest()])
	for _, harmed := range []string{strings.TrimSpace(sound), sound + "\n", "\uFEFF" + sound} {
		a[a.Manifest()] = []byte(harmed)
		in, out := a.Write(t), TempPath(t, "out")+"/"
		Run("check", in).Exits(t, 1, "aof.manifest")
		Run("repair", in, "-o", out).Exits(t, 0, "21 commands kept")
		if got := string(ReadAOF(t, out)[a.Manifest()]); got != sound {
			t.Errorf("got %q", got)
		}
	}
}
