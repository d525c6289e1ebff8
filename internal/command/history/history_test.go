package history_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/mattn/go-runewidth"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// wantEveryCommand compares the JSON and the table with a plain parser's reading.
func wantEveryCommand(t *testing.T, path string) {
	t.Helper()
	a, rows := ReadAOF(t, path), rowsOf(t, Run("history", path, "-f", "jsonl").Exits(t, 0))
	n := 0
	for _, part := range a.Parts() {
		db := 0
		for _, want := range SplitCommands(a[part]) {
			if n++; n > len(rows) {
				t.Fatalf("only %d commands are printed", len(rows))
			}
			name, got := strings.ToUpper(want.Words[0]), rows[n-1]
			if name == "SELECT" {
				db = Must(strconv.Atoi(want.Words[1]))
			}
			if got.N != n || got.File != part || got.Offset != want.Offset || got.DB != db || got.Command != name || got.Faulty ||
				!slices.Equal(got.args(), want.Words[1:]) || want.Time != 0 && (got.Time == nil || *got.Time != want.Time) {
				t.Fatalf("command %d is %.200v, want %.200v in database %d of %s", n, got, want, db, part)
			}
		}
	}
	if array := Decode[[]row](t, Run("history", path, "-f", "json").Exits(t, 0).Out); n != len(rows) || n != len(array) {
		t.Errorf("jsonl has %d commands and json %d, want %d", len(rows), len(array), n)
	}
	shown := 0
	for line := range strings.Lines(Run("history", path).Exits(t, 0, strconv.Itoa(n)+" commands").Out) {
		if runewidth.StringWidth(line) > 100 {
			t.Errorf("too wide: %s", line)
		}
		if words := strings.Fields(line); shown < n && len(words) > 3 && words[0] == strconv.Itoa(shown+1) && slices.Contains(words, rows[shown].Command) {
			shown++
		}
	}
	if shown != n {
		t.Errorf("the table lacks command %d", shown+1)
	}
}

func TestEveryCommandOfTheFixturesIsPrinted(t *testing.T) {
	t.Parallel()
	EachAOF(t, func(t *testing.T, f AOFFixture) { wantEveryCommand(t, f.Path) })
}

func TestEveryCommandOfAServerIsPrinted(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		rng, r := rand.New(rand.NewPCG(3, 4)), s.StartAOF(t)
		r.Churn(t, rng, 200)
		r.RewriteAOF(t)
		r.Churn(t, rng, Rounds(10000))
		wantEveryCommand(t, r.AOF(t).Write(t))
	})
}

func TestAPipeGivesWhatAFileDoes(t *testing.T) {
	t.Parallel()
	file := Read(t, "aof/redis-6.2-preamble.aof")
	for _, flags := range []string{"-f resp", "-f resp --last 30", "--last 30", "--key jobs"} {
		want := history(t, string(file), flags).Exits(t, 0).Out
		got := Pipe(Gzipped(file), append([]string{"history", "-"}, strings.Fields(flags)...)...).Exits(t, 0).Out
		if len(want) < 500 || got != want {
			t.Errorf("%s prints %.300q from a pipe, want %.300q", flags, got, want)
		}
	}
}

func TestHugeWordsComeBackWhole(t *testing.T) {
	t.Parallel()
	const piece = 64 << 10
	words := []string{
		"RPUSH", "jobs", strings.Repeat("é\x01☕", piece), string(Noise(rand.New(rand.NewPCG(1, 1)), 3*piece+1)),
		strings.Repeat("a", piece-1) + "##[error]", strings.Repeat("#", 2*piece+1) + "[error]",
	}
	o := history(t, Command(words...), "-f jsonl").Exits(t, 0)
	if !slices.Equal(Decode[row](t, o.Out).args(), words[1:]) || strings.Contains(o.Out, "##[") {
		t.Error("the words changed, or hold a command to a CI runner")
	}
}

func TestUsersBytesStayText(t *testing.T) {
	t.Parallel()
	file := script("SELECT 0")
	for _, word := range Hostile {
		file += Command("RPUSH", word, word) + Command("SET", "k", word+" "+word) + Command(word, word)
	}
	path := WriteFile(t, "a\x1b[1m\n::error::.aof", []byte(file))
	for _, format := range []string{"table", "jsonl"} {
		o := Run("history", path, "-f", format)
		all := o.Out + o.Err
		isControl := func(r rune) bool { return r != '\n' && unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl) }
		if !utf8.ValidString(all) || strings.ContainsFunc(all, isControl) || strings.Contains(all, "##[") || strings.Contains(all, "\n::") ||
			strings.Count(o.Out, "RPUSH") != len(Hostile) {
			t.Errorf("%+q", o)
		}
	}
}

func TestRowsShowWhereWordsEndAndWhatIsCut(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("x", 200)
	for want, words := range map[string][]string{
		`RPUSH jobs "a b" "" "\xff" café`:                  {"rpush", "jobs", "a b", "", "\xff", "café"},
		"RPUSH jobs " + long[:61] + "…":                    {"RPUSH", "jobs", long},
		"RPUSH jobs " + long[:62]:                          {"RPUSH", "jobs", long[:62]},
		"RPUSH jobs " + long[:56] + "… (+2)":               {"RPUSH", "jobs", long, "a", "b"},
		"RPUSH jobs " + strings.Repeat("漢", 30) + "…":      {"RPUSH", "jobs", strings.Repeat("漢", 40)},
		"DEL" + strings.Repeat(" abcdefgh", 7) + " (+993)": append([]string{"DEL"}, slices.Repeat([]string{"abcdefgh"}, 1000)...),
	} {
		if out := history(t, Command(words...), "").Exits(t, 0).Out; !strings.Contains(out, "  "+want+"\n") {
			t.Errorf("want %s in\n%s", want, out)
		}
	}
}

func TestDamageLeavesTheRestPrinted(t *testing.T) {
	t.Parallel()
	var file []byte
	for _, job := range Numbered("job-", 300) {
		file = append(file, Command("RPUSH", "jobs", job)...)
	}
	all := SplitCommands(file)
	hole := Changed(file, all[100].Offset, bytes.Repeat([]byte{0}, all[120].Offset-all[100].Offset)...)
	o := history(t, string(hole), "-f jsonl").Exits(t, 1, strconv.Itoa(all[100].Offset))
	same := func(r row, c Framed) bool { return r.Offset == c.Offset && slices.Equal(r.args(), c.Words[1:]) }
	if !slices.EqualFunc(rowsOf(t, o), slices.Concat(all[:100], all[120:]), same) {
		t.Error(o)
	}
}

func TestAFaultyCommandIsMarked(t *testing.T) {
	t.Parallel()
	file := script("RPUSH jobs a; LSET jobs; RPUSH jobs b")
	history(t, file, "").Exits(t, 1, "(faulty) LSET jobs")
	if rows := rowsOf(t, history(t, file, "-f jsonl --key jobs").Exits(t, 1)); len(rows) != 3 || rows[0].Faulty || !rows[1].Faulty {
		t.Errorf("got %v", rows)
	}
}
