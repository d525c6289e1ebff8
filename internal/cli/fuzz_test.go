package cli_test

import (
	"bytes"
	"encoding/json"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/cli"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// FuzzCommands holds every command to well-formed JSON on any input.
func FuzzCommands(f *testing.F) {
	lines := []string{"dump", "validate", "convert --redis 3.2 --drop-unsupported", "check", "inspect", "inspect --offset 40", "inspect --node 0", "extract", "stats", "tune --fill 2"}
	for _, pattern := range []string{"cases/*.rdb", "recent/*.*", "pasted/list.dump", "pasted/list.ziplist", "wrapped/plain.rdb.*"} {
		for i, path := range Glob(f, pattern) {
			if data, err := os.ReadFile(path); err == nil && len(data) < 2000 {
				f.Add(data, uint8(i))
			}
		}
	}
	f.Fuzz(func(t *testing.T, input []byte, choice uint8) {
		var out bytes.Buffer
		args := strings.Fields("zltool " + lines[int(choice)%len(lines)] + " - -f json --jobs 1")
		exit := cli.Run(args, cli.Streams{In: bytes.NewReader(input), Out: &out, Err: io.Discard})
		if (exit == 0 || out.Len() > 0) && !json.Valid(out.Bytes()) {
			t.Fatalf("%q exits %d with %q", args, exit, &out)
		}
	})
}
