//go:build linux

package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

// A console block has commands after "$ ", each followed by its output. A line
// of "…" stands for any lines.
var consoleBlock = regexp.MustCompile("(?s)```console\n(.*?)```")

func TestTheManualShowsRealOutput(t *testing.T) {
	t.Parallel()
	for _, page := range append(Must(filepath.Glob(filepath.Join(Root(), "docs", "*.md"))), filepath.Join(Root(), "README.md")) {
		dir := t.TempDir()
		if err := os.Symlink(Path("."), filepath.Join(dir, "testdata")); err != nil {
			t.Fatal(err)
		}
		for _, block := range consoleBlock.FindAllStringSubmatch(string(ReadFile(t, page)), -1) {
			for _, step := range strings.Split("\n"+strings.TrimSpace(block[1]), "\n$ ")[1:] {
				line, shown, _ := strings.Cut(step, "\n")
				// go run has to be in the module, and prints the same.
				cmd := in(dir, "sh", "-c", strings.Replace(line, "go run ./cmd/zltool", "zltool", 1))
				cmd.Env = append(os.Environ(), "PATH="+filepath.Dir(program)+":"+os.Getenv("PATH"))
				out, _ := cmd.CombinedOutput()
				pattern := strings.ReplaceAll(regexp.QuoteMeta("\n"+shown+"\n"), "\n…\n", "\n(?:.*\n)*")
				if !regexp.MustCompile("^" + pattern + "$").MatchString("\n" + strings.TrimSuffix(string(out), "\n") + "\n") {
					t.Errorf("%s: %s prints\n%s", filepath.Base(page), line, out)
				}
			}
		}
	}
}
