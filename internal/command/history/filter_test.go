package history_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestWhoEmptiedThisQueue(t *testing.T) {
	t.Parallel()
	file := script(`SELECT 0; RPUSH jobs a; RPUSH mail jobs; LMOVE mail jobs LEFT LEFT; DEL x y jobs;
		MSET x jobs y z; SORT mail ALPHA STORE jobs; FLUSHDB; MOVE jobs 2; COPY mail jobs db 3;
		SELECT 1; RPUSH jobs b; flushdb; SWAPDB 1 2; FLUSHALL`)
	wantNumbers(t, file, map[string][]int{
		"--key jobs":                 {2, 4, 5, 7, 8, 9, 10, 12, 13, 14, 15},
		"--key jobs --db 0":          {2, 4, 5, 7, 8, 9, 10, 15},
		"--key jobs --db 1":          {12, 13, 14, 15},
		"--key jobs --db 2":          {9, 14, 15},
		"--key jobs --db 3":          {10, 15},
		"--db 1":                     {11, 12, 13, 14, 15},
		"--match m* --db 0":          {3, 4, 7, 8, 10, 15},
		"--regex ^[xz]$ --db 0":      {5, 6, 8, 15},
		"--key x --match y --db 0":   {8, 15},
		"--key jobs --command del":   {5},
		"--key jobs --db 0 --last 2": {10, 15},
	})
}

func TestAnyWordOfAModuleOrAScriptMayBeAKey(t *testing.T) {
	t.Parallel()
	file := script("MY.PUSH x jobs; MY.PUSH x y; EVAL s 0 jobs; EVAL s 1 jobs; EVAL s 1 mail; JSON.SET a $ jobs")
	wantNumbers(t, file, map[string][]int{"--key jobs": {1, 3, 4, 6}, "--key MY.PUSH": nil})
	history(t, file, "--key jobs").Exits(t, 0, "not printed: 1 script, from command 5 on")
}

func TestNamesNumbersAndTimes(t *testing.T) {
	t.Parallel()
	file := script(`RPUSH jobs a; #TS:100; lpop jobs; XGROUP CREATE s g 0 MKSTREAM; #TS:200; xgroup destroy s g; RPUSH jobs b; #TS:300; LPOP jobs`)
	wantNumbers(t, file, map[string][]int{
		"--command LPop --command rpush": {1, 2, 5, 6},
		"--command xgroup":               {3, 4},
		"--command XGROUP|DESTROY":       {4},
		"--from 3 --before 5":            {3, 4},
		"--from 7":                       nil,
		"--since 100":                    {2, 3, 4, 5, 6},
		"--since 101 --until 299":        {4, 5},
		"--until 1970-01-01T00:03:20Z":   {1, 2, 3, 4, 5},
		"--until 200 --last 2":           {4, 5},
		"--before 5 --last 1":            {4},
		"--last 100 --command LPOP":      {2, 6},
	})
	history(t, file, "--command LPOPP").Exits(t, 0, "has a command LPOPP", "0 of 6 commands")
	if o := history(t, file, "--command FLUSHALL").Exits(t, 0); o.Err != "" {
		t.Error(o)
	}
}

func TestUntilGoesOnPastAClockThatWasSetBack(t *testing.T) {
	t.Parallel()
	file := script("#TS:100; RPUSH q a; #TS:300; RPUSH q b; #TS:200; RPUSH q c; #TS:400; RPUSH q d")
	wantNumbers(t, file, map[string][]int{"--until 250": {1, 2, 3}})
}

func TestTimesNeedTimestamps(t *testing.T) {
	t.Parallel()
	for _, flags := range []string{"--since 5", "--until 5", "--since 5 --last 1"} {
		for _, format := range []string{"table", "json", "resp"} {
			if o := history(t, script("RPUSH jobs a"), flags+" -f "+format).Exits(t, 2, "aof-timestamp-enabled"); o.Out != "" {
				t.Error(o)
			}
		}
	}
}

// Each command is far too long to be held whole.
func TestKeysOfLongCommands(t *testing.T) {
	t.Parallel()
	const words = 12_000
	filler := slices.Repeat([]string{strings.Repeat("x", 1000)}, words)
	long := func(head, tail string) []string {
		return slices.Concat(strings.Fields(head), filler, strings.Fields(tail))
	}
	commands := [][]string{long("DEL", "a"), long("MSET", "b c"), long("RPUSH d", "a b c"), long("MY.PUSH", "e")}
	var file strings.Builder
	for _, words := range commands {
		file.WriteString(Command(words...))
	}
	path := WriteFile(t, "a.aof", []byte(file.String()))
	for key, want := range map[string]string{"a": "DEL", "b": "MSET", "c": "", "d": "RPUSH", "e": "MY.PUSH"} {
		out := Run("history", path, "--key", key).Exits(t, 0).Out
		if want == "" && out != "0 of 4 commands\n" || want != "" && (!strings.Contains(out, want) || !strings.HasSuffix(out, "1 of 4 commands\n")) {
			t.Errorf("--key %s prints\n%s", key, out)
		}
	}
	if got := Decode[row](t, Run("history", path, "--key", "d", "-f", "jsonl").Out); !slices.Equal(got.args(), commands[2][1:]) {
		t.Error("the JSON has other words")
	}
	if Run("history", path, "--key", "d", "-f", "resp").Out != script("SELECT 0")+Command(commands[2]...) {
		t.Error("the RESP has other words")
	}
}

func TestAKeysCommandsAreThoseThatTheServerNames(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		r := s.StartAOF(t)
		r.Churn(t, rand.New(rand.NewPCG(5, 6)), Rounds(5000))
		a := r.AOF(t)
		want := map[string][]int{}
		for _, c := range SplitCommands(a[a.Parts()[len(a.Parts())-1]]) {
			keys, _ := r.Send(append([]string{"COMMAND", "GETKEYS"}, c.Words...)...).StringSlice()
			if name := strings.ToUpper(c.Words[0]); strings.HasPrefix(name, "FLUSH") || name == "SWAPDB" {
				keys = []string{"jobs", "k1", "7"}
			}
			for _, key := range slices.Compact(slices.Sorted(slices.Values(keys))) {
				want[key] = append(want[key], c.Offset)
			}
		}
		path := a.Write(t)
		for _, key := range []string{"jobs", "k1", "7"} {
			rows := rowsOf(t, Run("history", path, "--key", key, "-f", "jsonl").Exits(t, 0))
			if len(rows) < 10 || !slices.EqualFunc(rows, want[key], func(r row, offset int) bool { return r.Offset == offset }) {
				t.Errorf("--key %s picks %d commands, want those at %v", key, len(rows), want[key])
			}
		}
	})
}
