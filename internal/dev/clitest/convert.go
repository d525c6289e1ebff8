package clitest

import (
	"fmt"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
)

// A Conversion is the quicklist that a real server built from a ziplist.
type Conversion struct {
	Input, Redis  string
	Fill, Depth   int
	Counts, Plain []int
	Nodes         string `json:"nodes_sha256"`
	LZFSizes      []int  `json:"lzf_sizes"`
	MemoryUsage   int64  `json:"memory_usage"`
}

// Args is the command line that asks a command for the same layout.
func (c Conversion) Args(command string) []string {
	return []string{command, testenv.Path("convert/" + c.Input), "--redis", c.Redis, "--fill", fmt.Sprint(c.Fill), fmt.Sprint("--depth=", c.Depth), "-f", "json"}
}

// Conversions returns the rows of convert/expected.jsonl, or a sample in the quick run.
func Conversions(t *testing.T) []Conversion {
	return testenv.Sample(testenv.JSONLines[Conversion](t, testenv.Read(t, "convert/expected.jsonl")), 11)
}

// Rewrite returns what convert makes of a file.
func Rewrite(t *testing.T, path string, flags ...string) []byte {
	t.Helper()
	return []byte(Run(append([]string{"convert", path, "-o", "-"}, flags...)...).Exits(t, 0).Out)
}
