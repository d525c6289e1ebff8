package cli_test

import (
	"fmt"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// commands returns the names that --help lists, so that a new one is tested at once.
func commands(t *testing.T) (names []string) {
	t.Helper()
	_, list, _ := strings.Cut(Run("--help").Exits(t, 0).Out, "COMMANDS:")
	for _, m := range regexp.MustCompile(`(?m)^   ([a-z]+)  `).FindAllStringSubmatch(list, -1) {
		names = append(names, m[1])
	}
	if len(names) <= len(readers) {
		t.Fatalf("--help lists only %q", names)
	}
	return names
}

func TestEveryCommandHasHelpWithAnExample(t *testing.T) {
	t.Parallel()
	manual := Run("man").Exits(t, 0).Out
	for _, command := range commands(t) {
		if _, example, _ := strings.Cut(Run(command, "file", "--help").Exits(t, 0).Out, "Example"); !strings.Contains(example, "zltool "+command) {
			t.Errorf("%s has no example", command)
		}
		for _, shell := range []string{"bash", "zsh", "fish"} {
			Run("completion", shell).Exits(t, 0, command)
		}
		if !strings.Contains(manual, ".SS "+command) {
			t.Errorf("the man page lacks %s", command)
		}
	}
}

func TestBashCompletes(t *testing.T) {
	t.Parallel()
	script := Run("completion", "bash").Exits(t, 0).Out
	for typed, want := range map[string]string{"ch": "check", "check --str": "--strict", "dump x -f js": "json jsonl", "check --format j": "json junit", "dump x": ""} {
		ask := fmt.Sprintf(`COMP_WORDS=(zltool %s) COMP_CWORD=%d; _zltool; echo "${COMPREPLY[*]}"`, typed, len(strings.Fields(typed)))
		if got, err := exec.Command(Program(t, "bash"), "-c", script+ask).CombinedOutput(); err != nil || string(got) != want+"\n" {
			t.Errorf("%q completes to %q, want %q; error %v", typed, got, want, err)
		}
	}
}
