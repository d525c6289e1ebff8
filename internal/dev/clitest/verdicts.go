package clitest

import (
	"slices"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/render/text"
)

// A Finding is one fact in a report.
type Finding struct {
	Severity, Code, Message string
	Offset, Node            *int64
	BlobOffset              *int64 `json:"blob_offset"`
	DB                      *int
	Key, File               *text.Bytes
	Command                 *int64
}

// A Verdict is what check or validate says of one input.
type Verdict struct {
	Path                          text.Bytes
	Status, Magic, Checksum, Kind string
	Signature                     string
	Keys                          int64
	Commands                      *int
	Length                        int
	KeysByType                    map[string]int64 `json:"keys_by_type"`
	Findings                      []Finding
	Wrappers                      []string
}

// Errors returns the codes of the findings that are errors.
func (v Verdict) Errors() (codes []string) {
	for _, f := range v.Findings {
		if f.Severity == "error" {
			codes = append(codes, f.Code)
		}
	}
	return codes
}

// Has reports whether a finding has the severity and the code.
func (v Verdict) Has(severity, code string) bool {
	return slices.ContainsFunc(v.Findings, func(f Finding) bool { return f.Severity == severity && f.Code == code })
}

// Verdicts reads the JSON report of check or validate.
func (o Outcome) Verdicts(t testing.TB) []Verdict {
	t.Helper()
	return Decode[struct{ Files []Verdict }](t, o.Out).Files
}

// Judge runs check or validate on bytes, and holds the exit code to the status.
func Judge(t testing.TB, command string, data []byte, flags ...string) Verdict {
	t.Helper()
	o := Pipe(data, append([]string{command, "-", "-f", "json"}, flags...)...)
	v := o.Verdicts(t)[0]
	o.Exits(t, map[string]int{"ok": 0, "corrupt": 1, "failed": 1, "unreadable": 2, "unsupported": 3}[v.Status])
	return v
}

// Faulty returns the path of a fixture that stands for a kind of wrong verdict.
func Faulty(name string) string { return testenv.Path("faults/verdicts/" + name) }
