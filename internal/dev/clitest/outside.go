package clitest

import (
	"bytes"
	"os/exec"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
)

// Outside runs another program, and reports whether it succeeds. It returns
// standard output or, after a failure, standard error.
func Outside(t testing.TB, stdin []byte, program string, args ...string) (out []byte, ok bool) {
	t.Helper()
	var complaint bytes.Buffer
	cmd := exec.Command(testenv.Program(t, program), args...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(stdin), &complaint
	out, err := cmd.Output()
	if err != nil {
		return complaint.Bytes(), false
	}
	return out, true
}

// MustOutside is [Outside] for a program that has to succeed.
func MustOutside(t testing.TB, stdin []byte, program string, args ...string) []byte {
	t.Helper()
	out, ok := Outside(t, stdin, program, args...)
	if !ok {
		t.Fatalf("%s %q fails: %s", program, args, out)
	}
	return out
}
