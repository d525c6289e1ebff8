//go:build linux

package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// program is the real binary, in a folder that any user can read.
var program string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "zltool-test")
	if err == nil {
		err = os.Chmod(dir, 0o755)
	}
	if program = filepath.Join(dir, "zltool"); err == nil {
		build := exec.Command("go", "build", "-o", program, ".")
		build.Stderr = os.Stderr
		err = build.Run()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	code := m.Run()
	_ = os.RemoveAll(dir)
	os.Exit(code)
}

// finish runs a command to its end, and fails unless it exits as given and its
// output has all the words.
func finish(t *testing.T, cmd *exec.Cmd, exit int, words ...string) string {
	t.Helper()
	var out bytes.Buffer
	if cmd.Stderr = &out; cmd.Stdout == nil {
		cmd.Stdout = &out
	}
	err := cmd.Run()
	for _, word := range words {
		if !strings.Contains(out.String(), word) {
			t.Errorf("%s does not say %q:\n%.2000s", cmd, word, &out)
		}
	}
	if cmd.ProcessState.ExitCode() != exit {
		t.Fatalf("%s: %v, want exit %d:\n%.2000s", cmd, err, exit, &out)
	}
	return out.String()
}

func in(dir, name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Dir = dir
	return cmd
}
