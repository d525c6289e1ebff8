// Package testenv gives tests their fixtures and the outside programs that
// they compare with.
package testenv

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// Root returns the top folder of the module.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..", "..")
}

// Path returns the path of a fixture, named relative to testdata.
func Path(name string) string {
	return filepath.Join(Root(), "testdata", filepath.FromSlash(name))
}

// Read returns the bytes of a fixture.
func Read(tb testing.TB, name string) []byte {
	tb.Helper()
	return ReadFile(tb, Path(name))
}

// ReadFile returns the bytes at path.
func ReadFile(tb testing.TB, path string) []byte {
	tb.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// WriteFile puts data in a new temporary folder and returns its path.
func WriteFile(tb testing.TB, name string, data []byte) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	if err := os.WriteFile(path, data, 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

// Glob returns the paths of the fixtures that match, and fails if none does.
func Glob(tb testing.TB, pattern string) []string {
	tb.Helper()
	paths, err := filepath.Glob(Path(pattern))
	if err != nil || len(paths) == 0 {
		tb.Fatalf("no fixture matches %s: %v", pattern, err)
	}
	return paths
}

// JSONLines decodes a run of JSON values.
func JSONLines[T any](tb testing.TB, data []byte) []T {
	tb.Helper()
	var rows []T
	for dec := json.NewDecoder(bytes.NewReader(data)); dec.More(); {
		var row T
		if err := dec.Decode(&row); err != nil {
			tb.Fatalf("JSON value %d: %v", len(rows), err)
		}
		rows = append(rows, row)
	}
	return rows
}

// Digest is the fixtures' digest: SHA-256 over each part's 8-byte big-endian
// length and its bytes.
func Digest[T ~string | ~[]byte](parts []T) string {
	h := sha256.New()
	for _, part := range parts {
		h.Write(binary.BigEndian.AppendUint64(nil, uint64(len(part))))
		h.Write([]byte(part))
	}
	return hex.EncodeToString(h.Sum(nil))
}

// Missing skips the test, or fails it where ZLTOOL_TEST_ALL is set, as in CI.
func Missing(tb testing.TB, why string) {
	tb.Helper()
	if os.Getenv("ZLTOOL_TEST_ALL") != "" {
		tb.Fatal(why)
	}
	tb.Skip(why)
}

// Program returns the path of an outside program that the test needs.
func Program(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(tb, "this test compares with "+name+", which is not on PATH")
	}
	return path
}

// Public returns the folder of other projects' test files, which is kept
// beside the repository. A clone lacks it, so even CI may skip.
func Public(tb testing.TB) string {
	tb.Helper()
	dir := filepath.Join(Root(), "..", "shared", "public")
	if _, err := os.Stat(dir); err != nil {
		tb.Skip("this test reads other projects' files from ../shared/public, which is not there")
	}
	return dir
}
