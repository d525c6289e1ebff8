// Package clitest runs zltool's commands inside a test, and reads what they print.
// It imports the whole program, so only a test in a package named *_test can use it.
//
// Its JSON types repeat the contract, so that renaming a field fails a test.
package clitest

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/cli"
	"github.com/zltool/zltool/internal/dev/testenv"
)

// An Outcome is what one command line did.
type Outcome struct {
	Args     []string
	Out, Err string
	Exit     int
}

// Pipe runs a command line with the given standard input.
func Pipe(stdin []byte, args ...string) Outcome {
	var out, err bytes.Buffer
	exit := cli.Run(append([]string{"zltool"}, args...), cli.Streams{In: bytes.NewReader(stdin), Out: &out, Err: &err})
	return Outcome{args, out.String(), err.String(), exit}
}

// Run runs a command line with no input.
func Run(args ...string) Outcome { return Pipe(nil, args...) }

func (o Outcome) String() string {
	return fmt.Sprintf("zltool %q exits %d\n%.3000s\n%.3000s", o.Args, o.Exit, o.Out, o.Err)
}

// Exits fails the test unless the exit code is as given and the output has all the words.
func (o Outcome) Exits(t testing.TB, code int, words ...string) Outcome {
	t.Helper()
	flowed := strings.Join(strings.Fields(o.Out+o.Err), " ")
	if o.Exit != code || slices.ContainsFunc(words, func(w string) bool { return !strings.Contains(flowed, w) }) {
		t.Fatalf("want exit %d and %q, but %s", code, words, o)
	}
	return o
}

// Decode reads exactly one JSON value.
func Decode[T any](t testing.TB, data string) T {
	t.Helper()
	values := testenv.JSONLines[T](t, []byte(data))
	if len(values) != 1 {
		t.Fatalf("want one JSON value, got %.500q", data)
	}
	return values[0]
}

// KeysOf returns a map's keys in order.
func KeysOf[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
