package history_test

import (
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/render/text"
)

// A row repeats the contract of -f jsonl.
type row struct {
	N       int
	File    string
	Offset  int
	Time    *int64
	DB      int
	Command string
	Args    []text.Bytes
	Faulty  bool
}

func (r row) args() []string {
	all := []string{}
	for _, arg := range r.Args {
		all = append(all, string(arg))
	}
	return all
}

// script makes an AOF of commands that are parted by semicolons. One that
// starts with # is an annotation.
func script(commands string) string {
	var file strings.Builder
	for command := range strings.SplitSeq(commands, ";") {
		if words := strings.Fields(command); len(words) > 0 && words[0][0] == '#' {
			file.WriteString(words[0] + "\r\n")
		} else if len(words) > 0 {
			file.WriteString(Command(words...))
		}
	}
	return file.String()
}

// spelled undoes script.
func spelled(resp string) string {
	var commands []string
	for _, c := range SplitCommands([]byte(resp)) {
		commands = append(commands, strings.Join(c.Words, " "))
	}
	return strings.Join(commands, "; ")
}

func history(t *testing.T, file, flags string) Outcome {
	return Run(append([]string{"history", WriteFile(t, "a.aof", []byte(file))}, strings.Fields(flags)...)...)
}

func rowsOf(t *testing.T, o Outcome) []row { return JSONLines[row](t, []byte(o.Out)) }

// wantNumbers holds each line of flags to the commands that it picks.
func wantNumbers(t *testing.T, file string, cases map[string][]int) {
	t.Helper()
	for flags, want := range cases {
		var got []int
		for _, r := range rowsOf(t, history(t, file, flags+" -f jsonl").Exits(t, 0)) {
			got = append(got, r.N)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s picks %v, want %v", flags, got, want)
		}
	}
}
