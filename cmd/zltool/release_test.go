//go:build linux

package main

import (
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

// mainJob runs a built program away from the checkout.
func mainJob(t *testing.T, path string) {
	t.Helper()
	dir := filepath.Dir(WriteFile(t, "dump.rdb", Read(t, "rdb/redis-7.4/queues.rdb")))
	finish(t, in(dir, path, "dump", "dump.rdb"), 0, "queue:default", "5 lists")
	finish(t, in(dir, path, "stats", "dump.rdb", "-f", "html"), 0, "<html")
}

func TestAnUnpackedArchiveRuns(t *testing.T) {
	t.Parallel()
	OnlyInSweep(t, "this builds the program again")
	dir, top := t.TempDir(), "zltool_v9.9.9_linux_"+runtime.GOARCH
	finish(t, in(Root(), "go", "run", "./internal/dev/dist", "-version", "v9.9.9", "-o", dir, "linux/"+runtime.GOARCH), 0)
	finish(t, in(dir, "sha256sum", "-c", "SHA256SUMS"), 0, "OK")
	finish(t, in(dir, "tar", "-xvf", top+".tar.gz"), 0, "man/zltool.1", "completions/zltool.bash", "docs/findings.md")
	path := filepath.Join(dir, top, "zltool")
	finish(t, exec.Command(path, "--version"), 0, "v9.9.9")
	mainJob(t, path)
	binary := Must(elf.Open(path))
	defer func() { _ = binary.Close() }()
	if binary.Section(".interp") != nil {
		t.Error("the binary is not static")
	}
}

func TestInstallFromAClone(t *testing.T) {
	t.Parallel()
	OnlyInSweep(t, "this builds the program again")
	if _, err := os.Stat(filepath.Join(Root(), ".git")); err != nil {
		Missing(t, "this test clones the repository, and this copy is not one")
	}
	dir := t.TempDir()
	finish(t, in(dir, Program(t, "git"), "clone", "-q", "--depth", "1", "file://"+Root(), "clone"), 0)
	install := in(filepath.Join(dir, "clone"), "go", "install", "-trimpath", "./cmd/zltool")
	install.Env = append(os.Environ(), "GOBIN="+dir, "CGO_ENABLED=0")
	finish(t, install, 0)
	if err := os.RemoveAll(install.Dir); err != nil {
		t.Fatal(err)
	}
	mainJob(t, filepath.Join(dir, "zltool"))
}

func TestAnotherModuleImportsThePackages(t *testing.T) {
	t.Parallel()
	OnlyInSweep(t, "this builds the program again")
	page := string(ReadFile(t, filepath.Join(Root(), "docs", "libraries.md")))
	source := regexp.MustCompile("(?s)```go\n(package main.*?)```").FindStringSubmatch(page)[1]
	dir := filepath.Dir(WriteFile(t, "main.go", []byte(source)))
	finish(t, in(dir, "go", "mod", "init", "example"), 0)
	finish(t, in(dir, "go", "work", "init", ".", Root()), 0)
	cmd := in(dir, "go", "run", ".")
	cmd.Stdin = strings.NewReader(string(Read(t, "rdb/redis-7.4/queues.rdb")))
	finish(t, cmd, 0, "queue:default")
}
