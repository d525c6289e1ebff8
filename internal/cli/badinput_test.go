package cli_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/cli"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestBadInputNamesItsCause(t *testing.T) {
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
				run(command, path).exits(t, 1, cause)
			}
		}
		out := tempPath(t, "out.rdb")
		run("convert", path, "-o", out).exits(t, 1)
		wantNothingBeside(t, out)
	}
}

func TestAFileCutAnywhere(t *testing.T) {
	whole := Read(t, "rdb/redis-7.2/edges.rdb")
	lists := listsIn(t, whole)
	for size := 1; size < len(whole); size += 1 + len(whole)/rounds(200) {
		if v := judge(t, "check", whole[:size]); len(v.errors()) != 1 || v.errors()[0] != "rdb.truncated" {
			t.Fatalf("cut to %d: %+v", size, v.Findings)
		}
		for _, l := range decode[[]list](t, pipe(whole[:size], "dump", "-", "-f", "json").exits(t, 1).out) {
			want := lists[nameOf(l.DB, l.Key)].Elements
			if Digest(l.Elements) != Digest(want[:min(len(want), l.Length)]) || l.Damaged != (l.Length < len(want)) {
				t.Fatalf("cut to %d: %q has %d of %d elements; damaged: %v", size, l.Key, l.Length, len(want), l.Damaged)
			}
		}
	}
}

func gzipped(p []byte) []byte {
	var buf bytes.Buffer
	w := gzip.NewWriter(&buf)
	_, _ = w.Write(p)
	_ = w.Close()
	return buf.Bytes()
}

func TestLimitsRefuseAndCanBeRaised(t *testing.T) {
	long := Snapshot("REDIS0010", "\x00"+Str("k", strings.Repeat("v", 2000)))
	nested := long
	for range 9 {
		nested = gzipped(nested)
	}
	padded := gzipped(gzipped(append(Snapshot("REDIS0010"), make([]byte, 40<<20)...)))
	for _, command := range []string{"check", "dump", "repair", "stats"} {
		pipe(long, command, "-", "--max-string", "1K").exits(t, 3, "--max-string")
		pipe(long, command, "-", "--max-string", "2KiB").exits(t, 0)
		pipe(nested, command, "-").exits(t, 3, "--max-nesting")
		pipe(nested, command, "-", "--max-nesting", "9").exits(t, 0)
		pipe(padded, command, "-").exits(t, 3, "--max-expansion")
	}
	pipe(padded, "check", "-", "--max-expansion", "1000000").exits(t, 0)
}

// A shrinker cuts a file as soon as the first output appears.
type shrinker string

func (path shrinker) Write(p []byte) (int, error) { return len(p), os.Truncate(string(path), 600_000) }

func TestAFileThatShrinksIsNoPass(t *testing.T) {
	path := WriteFile(t, "dump.rdb", Read(t, "bench/queues-listpack.rdb"))
	var complaint bytes.Buffer
	exit := cli.Run([]string{"zltool", "dump", path, "-f", "jsonl", "--jobs", "1"}, cli.Streams{Out: shrinker(path), Err: &complaint})
	if exit != 2 || !strings.Contains(complaint.String(), "shrank") {
		t.Errorf("exit %d with %q", exit, &complaint)
	}
}

func TestSymlinkLoopsEnd(t *testing.T) {
	t.Chdir(folder(t, map[string][]byte{"sub/dump.rdb": Read(t, "cases/base.rdb")}))
	for name, target := range map[string]string{"sub/up": "..", "a.rdb": "b.rdb", "b.rdb": "a.rdb"} {
		if err := os.Symlink(target, name); err != nil {
			t.Fatal(err)
		}
	}
	run("check", ".").exits(t, 2, "1 ok, 2 unreadable")
	run("dump", "a.rdb").exits(t, 2, "a.rdb")
	run("repair", "sub/dump.rdb", "-o", "a.rdb", "--force").exits(t, 2)
}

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
