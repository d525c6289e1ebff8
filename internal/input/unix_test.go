//go:build unix

package input

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestDiscoverLinksAndSpecialFiles(t *testing.T) {
	inFolder(t, file{"d/z.rdb", "x"}, file{"elsewhere/e.rdb", "xx"})
	for link, target := range map[string]string{
		"d/dangling": "gone", "d/latest.rdb": "z.rdb", "d/loop": ".", "d/out": "../elsewhere", "d/out2": "out", "d/self": "self",
	} {
		must(t, os.Symlink(target, link))
	}
	must(t, syscall.Mkfifo("d/fifo.rdb", 0o600))
	must(t, syscall.Mkfifo("d/fifo.aof.manifest", 0o600))
	wantLines(t, discovered("d"),
		"d/dangling: failed", "d/z.rdb: 1 bytes", "d/out/e.rdb: 2 bytes", "d/self: failed",
		"d/fifo.aof.manifest: skipped: not a regular file", "d/fifo.rdb: skipped: not a regular file",
		"d/loop: skipped: a loop of symbolic links", "d/out2: skipped: the same folder as d/out",
		"d/latest.rdb: skipped: the same file as d/z.rdb",
	)
}

func TestHardLinkedManifestCountsInEachFolder(t *testing.T) {
	inFolder(t, file{"a/m.manifest", "file b seq 1 type b\n"}, file{"a/b", "REDIS0011"})
	must(t, os.Mkdir("copy", 0o700))
	must(t, os.Link("a/m.manifest", "copy/m.manifest"))
	wantLines(t, discovered("."), "a/m.manifest: 9 bytes", "copy/m.manifest: -1 bytes")
}

func TestDiscoverUnreadable(t *testing.T) {
	inFolder(t, file{"locked/a.rdb", ""}, file{"ok.rdb", ""}, file{"secret", ""})
	for name, mode := range map[string]os.FileMode{".": 0o755, "ok.rdb": 0o644, "locked": 0, "secret": 0} {
		must(t, os.Chmod(name, mode))
	}
	t.Cleanup(func() { _ = os.Chmod("locked", 0o700) })
	// Modes do not bind root.
	if os.Geteuid() == 0 {
		const nobody = 65534
		if err := syscall.Seteuid(nobody); err != nil {
			t.Skip("cannot give up root:", err)
		}
		defer func() { must(t, syscall.Seteuid(0)) }()
	}
	wantLines(t, discovered("."), "locked: failed", "ok.rdb: 0 bytes", "secret: failed")
}

func TestNamedPipeIsReadOnce(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "fifo")
	must(t, syscall.Mkfifo(path, 0o600))
	wantLines(t, discovered(path), path+": -1 bytes")
	raw := wrapped(t, "plain.rdb.gz")
	go func() { _ = os.WriteFile(path, raw, 0o600) }()
	if got, err := io.ReadAll(open(t, path, Options{})); err != nil || !bytes.Equal(got, wrapped(t, "plain.rdb")) {
		t.Errorf("read %d bytes, %v", len(got), err)
	}
}
