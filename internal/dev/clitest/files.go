package clitest

import (
	"archive/tar"
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
)

// TempPath names a file in a new, empty folder.
func TempPath(t testing.TB, name string) string { return filepath.Join(t.TempDir(), name) }

// WantNothingBeside fails if the folder of an output has a file, even a temporary one.
func WantNothingBeside(t testing.TB, output string) {
	t.Helper()
	if left, err := os.ReadDir(filepath.Dir(output)); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v; error %v", left, err)
	}
}

// Folder writes files to a new folder, and returns its path.
func Folder(t *testing.T, files map[string][]byte) string {
	dir := t.TempDir()
	for name, data := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil || os.WriteFile(path, data, 0o600) != nil {
			t.Fatalf("cannot write %s", path)
		}
	}
	return dir
}

// Archived returns a compressed tar archive of files.
func Archived(files map[string][]byte) []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, name := range KeysOf(files) {
		_ = w.WriteHeader(&tar.Header{Name: name, Size: int64(len(files[name]))})
		_, _ = w.Write(files[name])
	}
	_ = w.Close()
	return testenv.Gzipped(out.Bytes())
}
