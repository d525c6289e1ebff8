package cli_test

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/zltool/zltool/internal/cli"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

const transcripts = "testdata/script"

// In a transcript, zltool is this test binary as a process of its own.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"zltool": func() { os.Exit(cli.Main()) }})
}

func TestTranscripts(t *testing.T) {
	t.Parallel()
	testscript.Run(t, testscript.Params{
		Dir:  transcripts,
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "fixture": fixture},
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", "atexit_sleep_ms=0") // or each command takes a second under -race
			return nil
		},
	})
}

func TestEveryCommandHasATranscript(t *testing.T) {
	t.Parallel()
	for _, command := range commands(t) {
		if _, err := os.Stat(filepath.Join(transcripts, command+".txtar")); err != nil {
			t.Error(err)
		}
	}
}

// exits runs a program that must fail with a given code. "! exec" would take
// any code, that of a crash too.
func exits(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: exits CODE PROGRAM [ARG...]")
	}
	want, err := strconv.Atoi(args[0])
	ts.Check(err)
	err = ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != want {
		ts.Fatalf("want exit status %d, got %v", want, err)
	}
}

// fixture copies files of the top testdata folder to the working folder.
func fixture(ts *testscript.TestScript, negated bool, names []string) {
	if negated || len(names) == 0 {
		ts.Fatalf("usage: fixture NAME...")
	}
	for _, name := range names {
		ts.Check(os.WriteFile(ts.MkAbs(filepath.Base(name)), []byte(ts.ReadFile(Path(name))), 0o600))
	}
}
