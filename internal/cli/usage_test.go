package cli_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/cli"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

var (
	readers  = []string{"dump", "validate", "convert", "check", "inspect", "extract", "stats", "tune", "repair"}
	commands = append([]string{"keygen", "sign", "completion", "man"}, readers...)
)

func TestEveryCommandHasHelpWithAnExample(t *testing.T) {
	manual := run("man").exits(t, 0).out
	for _, command := range commands {
		run("--help").exits(t, 0, command)
		if _, example, _ := strings.Cut(run(command, "file", "--help").exits(t, 0).out, "Example"); !strings.Contains(example, "zltool "+command) {
			t.Errorf("%s has no example", command)
		}
		for _, shell := range []string{"bash", "zsh", "fish"} {
			run("completion", shell).exits(t, 0, command)
		}
		if !strings.Contains(manual, ".SS "+command) {
			t.Errorf("the man page lacks %s", command)
		}
	}
	run("--version").exits(t, 0, "zltool version", "go1.")
}

func TestBashCompletes(t *testing.T) {
	script := run("completion", "bash").exits(t, 0).out
	for typed, want := range map[string]string{"ch": "check", "check --str": "--strict", "dump x -f js": "json jsonl", "check --format j": "json junit", "dump x": ""} {
		ask := fmt.Sprintf(`COMP_WORDS=(zltool %s) COMP_CWORD=%d; _zltool; echo "${COMPREPLY[*]}"`, typed, len(strings.Fields(typed)))
		if got, err := exec.Command(Program(t, "bash"), "-c", script+ask).CombinedOutput(); err != nil || string(got) != want+"\n" {
			t.Errorf("%q completes to %q, want %q; error %v", typed, got, want, err)
		}
	}
}

func TestUsageErrors(t *testing.T) {
	t.Chdir(Path("cases"))
	for line, words := range map[string]string{
		"":                                 "name a command",
		"dmup base.rdb":                    "there is no command dmup",
		"dump":                             "takes one FILE",
		"dump base.rdb base.rdb":           "takes one FILE",
		"dump base.rdb --nope":             "there is no flag --nope",
		"dump base.rdb --key":              "--key needs a value",
		"dump base.rdb -f yaml":            "table, text, json",
		"dump base.rdb --regex (":          "--regex",
		"dump base.rdb --replace":          "goes with -f resp",
		"dump gone.rdb":                    "gone.rdb",
		"check":                            "name a file",
		"check base.rdb --shard 0/4":       "such as 1/4",
		"check base.rdb --max-age 5":       "such as 90m",
		"check base.rdb --jobs 0":          "1 or more",
		"check base.rdb --redis six":       "such as 6.2",
		"convert base.rdb --fill -6":       "from -5",
		"convert base.rdb --redis 2.8":     "no quicklists",
		"convert base.rdb --as resp":       "only to a snapshot",
		"inspect base.rdb --offset 0x":     "such as 4711",
		"sign base.rdb":                    "--secret-key",
		"validate x --max-string enormous": "such as 512MiB",
	} {
		if o := run(strings.Fields(line)...).exits(t, 2, words); o.out != "" {
			t.Errorf("a complaint went to standard output: %s", o)
		}
	}
}

func TestFlagsAndArgumentsMix(t *testing.T) {
	blob := Read(t, "convert/jobs.ziplist")
	t.Chdir(folder(t, map[string][]byte{"help": blob, "h": blob, "-f": blob}))
	want := run("convert", "--fill=-3", "--depth=10", "help").exits(t, 0, "fill -3 and depth 10").out
	for _, line := range []string{
		"convert h --fill -3 --depth 010", "--fill -3 convert --depth 10 -- -f", "convert --list-max-ziplist-size -3 - --list-compress-depth=10",
		"convert help --list-max-listpack-size=-3 --depth 10",
	} {
		if o := pipe(blob, strings.Fields(line)...); o.out != want {
			t.Error(o)
		}
	}
}

func TestTheInputIsNeverWrittenTo(t *testing.T) {
	whole := Read(t, "cases/base.rdb")
	t.Chdir(folder(t, map[string][]byte{"in.rdb": whole, "old": []byte("old")}))
	if err := errors.Join(os.Link("in.rdb", "hard"), os.Symlink("in.rdb", "soft")); err != nil {
		t.Fatal(err)
	}
	for _, command := range []string{"dump", "convert", "check", "inspect", "stats", "tune", "repair"} {
		for _, name := range []string{"in.rdb", "hard", "soft", filepath.Join("..", filepath.Base(must(os.Getwd())), "in.rdb")} {
			run(command, "in.rdb", "-o", name, "--force").exits(t, 2, "input")
		}
		run(command, "in.rdb", "-o", "old").exits(t, 2, "--force")
	}
	run("check", ".", "-o", "hard", "--force").exits(t, 2, "input")
	if !bytes.Equal(ReadFile(t, "in.rdb"), whole) || string(ReadFile(t, "old")) != "old" {
		t.Error("a file was changed")
	}
	if run("repair", "in.rdb", "-o", "old", "--force").exits(t, 0); !bytes.Equal(ReadFile(t, "old"), whole) {
		t.Error("--force did not replace the output")
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

type failingWriter struct{}

func (failingWriter) Write([]byte) (int, error) { return 0, errors.New("no space left on device") }

func TestAReportThatIsNotWrittenIsNoPass(t *testing.T) {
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
