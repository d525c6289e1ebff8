package clitest

import (
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/render/text"
)

// A Change is one thing that repair did.
type Change struct {
	Action, Message string
	Key             *text.Bytes
	Lost            *int
	LostAtLeast     int `json:"lost_at_least"`
}

// Repaired is repair's report, with its exit code and its output.
type Repaired struct {
	Exact    bool
	KeysKept int `json:"keys_kept"`
	KeysLost int `json:"keys_lost_at_least"`
	Changes  []Change
	Skipped  []struct{ Offset, Length int }
	Notes    []string

	Exit   int    `json:"-"`
	Output []byte `json:"-"` // the report has a file name under this name
}

// Actions sums up the changes, as in "rebuilt jobs dropped mail".
func (r Repaired) Actions() string {
	var all []string
	for _, c := range r.Changes {
		if all = append(all, c.Action); c.Key != nil {
			all = append(all, string(*c.Key))
		}
	}
	return strings.Join(all, " ")
}

// Repair runs repair on bytes, and fails if it could not run.
func Repair(t testing.TB, input []byte, flags ...string) Repaired {
	t.Helper()
	o := Pipe(input, append([]string{"repair", "-", "-o", "-", "-f", "json"}, flags...)...)
	if o.Exit == 2 || strings.Contains(o.Err, "does not pass a check") {
		o.Out = ""
		t.Fatalf("%s\nfor %.2000q", o, input)
	}
	r := Decode[Repaired](t, o.Err)
	r.Exit, r.Output = o.Exit, []byte(o.Out)
	return r
}
