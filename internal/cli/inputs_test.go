package cli_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// readers are the commands that read an input and report on it.
var readers = []string{"dump", "validate", "convert", "check", "inspect", "extract", "stats", "tune", "repair"}

func TestTheInputIsNeverWrittenTo(t *testing.T) {
	whole := Read(t, "cases/base.rdb")
	t.Chdir(Folder(t, map[string][]byte{"in.rdb": whole, "old": []byte("old")}))
	if err := errors.Join(os.Link("in.rdb", "hard"), os.Symlink("in.rdb", "soft")); err != nil {
		t.Fatal(err)
	}
	for _, command := range []string{"dump", "convert", "check", "inspect", "stats", "tune", "repair"} {
		for _, name := range []string{"in.rdb", "hard", "soft", filepath.Join("..", filepath.Base(Must(os.Getwd())), "in.rdb")} {
			Run(command, "in.rdb", "-o", name, "--force").Exits(t, 2, "input")
		}
		Run(command, "in.rdb", "-o", "old").Exits(t, 2, "--force")
	}
	Run("check", ".", "-o", "hard", "--force").Exits(t, 2, "input")
	if !bytes.Equal(ReadFile(t, "in.rdb"), whole) || string(ReadFile(t, "old")) != "old" {
		t.Error("a file was changed")
	}
	if Run("repair", "in.rdb", "-o", "old", "--force").Exits(t, 0); !bytes.Equal(ReadFile(t, "old"), whole) {
		t.Error("--force did not replace the output")
	}
}

func TestBadInputNamesItsCause(t *testing.T) {
	t.Parallel()
	whole := Read(t, "rdb/redis-7.0/queues.rdb")
	for cause, file := range map[string][]byte{
		"no bytes":                   nil,
		"text":                       []byte("Hello, this is a letter.\n"),
		"cut short":                  whole[:200],
		"claims 4611686018427387904": Snapshot("REDIS0010", "\x12"+Str("l")+"\x01\x02"+Len(uint64(1)<<62)),
	} {
		path := WriteFile(t, "in", file)
		for _, command := range readers {
			if command != "validate" || !bytes.HasPrefix(file, []byte("REDIS")) {
				Run(command, path).Exits(t, 1, cause)
			}
		}
		out := TempPath(t, "out.rdb")
		Run("convert", path, "-o", out).Exits(t, 1)
		WantNothingBeside(t, out)
	}
}
