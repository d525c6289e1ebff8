package check_test

import (
	"bytes"
	"os/exec"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

// outside runs another program, and reports whether it succeeds.
func outside(t *testing.T, stdin []byte, program string, args ...string) (out []byte, ok bool) {
	t.Helper()
	cmd := exec.Command(Program(t, program), args...)
	cmd.Stdin = bytes.NewReader(stdin)
	out, err := cmd.Output()
	return out, err == nil
}

func mustOutside(t *testing.T, stdin []byte, program string, args ...string) []byte {
	t.Helper()
	out, ok := outside(t, stdin, program, args...)
	if !ok {
		t.Fatalf("%s %q fails: %s", program, args, out)
	}
	return out
}
