//go:build linux

package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

// A console block has commands after "$ ", each followed by its output. A line
// of "…" stands for any lines.
var consoleBlock = regexp.MustCompile("(?s)```console\n(.*?)```")

func TestTheManualShowsRealOutput(t *testing.T) {
	t.Parallel()
	for _, page := range append(Must(filepath.Glob(filepath.Join(Root(), "docs", "*.md"))), filepath.Join(Root(), "README.md")) {
		dir := t.TempDir()
		if err := os.Symlink(Path("."), filepath.Join(dir, "testdata")); err != nil {
			t.Fatal(err)
		}
		for _, block := range consoleBlock.FindAllStringSubmatch(string(ReadFile(t, page)), -1) {
			for _, step := range strings.Split("\n"+strings.TrimSpace(block[1]), "\n$ ")[1:] {
				line, shown, _ := strings.Cut(step, "\n")
				// go run has to be in the module, and prints the same.
				cmd := in(dir, "sh", "-c", strings.Replace(line, "go run ./cmd/zltool", "zltool", 1))
				cmd.Env = append(os.Environ(), "PATH="+filepath.Dir(program)+":"+os.Getenv("PATH"))
				out, _ := cmd.CombinedOutput()
				pattern := strings.ReplaceAll(regexp.QuoteMeta("\n"+shown+"\n"), "\n…\n", "\n(?:.*\n)*")
				if !regexp.MustCompile("^" + pattern + "$").MatchString("\n" + strings.TrimSuffix(string(out), "\n") + "\n") {
					t.Errorf("%s: %s prints\n%s", filepath.Base(page), line, out)
				}
			}
		}
	}
}

var entryPoint = regexp.MustCompile("(?s)```sh\n(#!/bin/sh\n.*?)```")

func TestTheRecipeForAContainerLeavesAnAOFThatLoads(t *testing.T) {
	t.Parallel()
	script := WriteFile(t, "start.sh", entryPoint.FindSubmatch(ReadFile(t, filepath.Join(Root(), "docs", "aof.md")))[1])
	start := func(aof string) error {
		cmd := exec.Command("sh", script, aof, "true")
		cmd.Env = append(os.Environ(), "PATH="+filepath.Dir(program)+":"+os.Getenv("PATH"))
		return cmd.Run()
	}
	damaged := ReadAOF(t, Path("aof/redis-7.0"))
	const part = "appendonly.aof.2.incr.aof"
	damaged[part] = Changed(damaged[part], 4096, make([]byte, 4096)...)
	for _, a := range []AOF{damaged, {"appendonly.aof": Read(t, "faults/aof/hole.aof")}} {
		aof := a.Write(t)
		if err := errors.Join(start(aof), start(aof)); err != nil {
			t.Fatal(err)
		}
		if kept := Must(filepath.Glob(aof + ".damaged-*")); len(kept) != 2 || len(ReadAOF(t, kept[0])) != len(a) {
			t.Errorf("beside the AOF are %q", kept)
		}
		if r, err := DefaultServer(t).LoadAOF(t, ReadAOF(t, aof)); err != nil || len(r.Lists(t)) == 0 {
			t.Errorf("no lists: %v", err)
		}
	}
	if err := start(filepath.Join(t.TempDir(), "appendonlydir")); err != nil {
		t.Errorf("on a first start: %v", err)
	}
	if delete(damaged, part); start(damaged.Write(t)) == nil {
		t.Error("the server is started though the repair failed")
	}
}
