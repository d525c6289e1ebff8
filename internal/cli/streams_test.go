package cli_test

import (
	"bytes"
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/cli"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// A shrinker cuts a file as soon as the first output appears.
type shrinker string

func (path shrinker) Write(p []byte) (int, error) { return len(p), os.Truncate(string(path), 600_000) }

func TestAFileThatShrinksIsNoPass(t *testing.T) {
	t.Parallel()
	path := WriteFile(t, "dump.rdb", Read(t, "bench/queues-listpack.rdb"))
	var complaint bytes.Buffer
	exit := cli.Run([]string{"zltool", "dump", path, "-f", "jsonl", "--jobs", "1"}, cli.Streams{Out: shrinker(path), Err: &complaint})
	if exit != 2 || !strings.Contains(complaint.String(), "shrank") {
		t.Errorf("exit %d with %q", exit, &complaint)
	}
}

type failingWriter struct{}

func (failingWriter) Write([]byte) (int, error) { return 0, errors.New("no space left on device") }

func TestAReportThatIsNotWrittenIsNoPass(t *testing.T) {
	t.Parallel()
	for _, command := range readers {
		path := Path("cases/base.rdb")
		if command == "validate" {
			path = Path("convert/tiny.ziplist")
		}
		for _, format := range []string{"table", "json"} {
			var complaint bytes.Buffer
			exit := cli.Run([]string{"zltool", command, path, "-f", format}, cli.Streams{Out: failingWriter{}, Err: &complaint})
			if exit != 2 || !strings.Contains(complaint.String(), "no space") {
				t.Errorf("%s -f %s exits %d with %q", command, format, exit, &complaint)
			}
		}
	}
}
