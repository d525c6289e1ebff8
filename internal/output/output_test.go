package output

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T, path string, opts Options) *File {
	t.Helper()
	f, err := Create(path, opts)
	must(t, err)
	t.Cleanup(f.Abort)
	_, err = f.Write([]byte("new"))
	must(t, err)
	return f
}

func wantContent(t *testing.T, path, want string) {
	t.Helper()
	if got := string(testenv.ReadFile(t, path)); got != want {
		t.Errorf("%s holds %q, want %q", path, got, want)
	}
}

func wantFiles(t *testing.T, dir string, want int) {
	t.Helper()
	if entries, err := os.ReadDir(dir); err != nil || len(entries) != want {
		t.Errorf("the folder holds %v (%v), want %d files", entries, err, want)
	}
}

func wantRefusal(t *testing.T, path string, opts Options, want string) {
	t.Helper()
	_, createErr := Create(path, opts)
	for _, err := range []error{createErr, Check(path, opts)} {
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), ".tmp") {
			t.Errorf("%s: got %v, want %q", path, err, want)
		}
	}
}

func TestAppearsOnlyOnCommit(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, strings.Repeat("n", 250))
	f := start(t, path, Options{})
	if _, err := os.Stat(path); err == nil {
		t.Error("the file is there before Commit")
	}
	wantContent(t, f.TempPath(), "new")
	must(t, f.Commit())
	f.Abort()
	wantContent(t, path, "new")
	wantFiles(t, dir, 1)
}

func TestReplacing(t *testing.T) {
	path := testenv.WriteFile(t, "out", []byte("old"))
	wantRefusal(t, path, Options{}, "--force")

	f := start(t, path, Options{Force: true})
	f.Abort()
	if f.Commit() == nil {
		t.Error("Commit succeeded after Abort")
	}
	wantContent(t, path, "old")

	must(t, start(t, path, Options{Force: true}).Commit())
	wantContent(t, path, "new")
	wantFiles(t, filepath.Dir(path), 1)
}

func TestFileThatAppearsMeanwhileIsKept(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	f := start(t, path, Options{})
	must(t, os.WriteFile(path, []byte("other"), 0o600))
	if err := f.Commit(); err == nil || !strings.Contains(err.Error(), "--force") {
		t.Errorf("got %v", err)
	}
	wantContent(t, path, "other")
	wantFiles(t, filepath.Dir(path), 1)
}

func TestBadPaths(t *testing.T) {
	dir := t.TempDir()
	wantRefusal(t, dir, Options{Force: true}, "is a folder")
	wantRefusal(t, "", Options{}, "empty")
	missing := filepath.Join(dir, "no", "out")
	wantRefusal(t, missing, Options{}, missing)
}

func TestFailedWriteFailsCommit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	f := start(t, path, Options{})
	// A handle that cannot be written stands in for a full disk.
	must(t, f.file.Close())
	var err error
	f.file, err = os.Open(f.TempPath())
	must(t, err)
	if _, err := f.Write([]byte("more")); err == nil || !strings.Contains(err.Error(), path) {
		t.Errorf("Write gave %v", err)
	}
	if f.Commit() == nil {
		t.Error("Commit succeeded after a failed write")
	}
	wantFiles(t, filepath.Dir(path), 0)
}

func TestAbortAll(t *testing.T) {
	t.Cleanup(func() { pending.aborted = false })
	dir := t.TempDir()
	must(t, start(t, filepath.Join(dir, "done"), Options{}).Commit())
	f := start(t, filepath.Join(dir, "a"), Options{})
	start(t, filepath.Join(dir, "b"), Options{Force: true})
	AbortAll()
	if f.Commit() == nil {
		t.Error("Commit succeeded")
	}
	if _, err := Create(filepath.Join(dir, "c"), Options{}); err == nil {
		t.Error("Create succeeded")
	}
	wantFiles(t, dir, 1)
}
