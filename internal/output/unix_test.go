//go:build unix

package output

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
)

func TestInputUnderAnyName(t *testing.T) {
	path := testenv.WriteFile(t, "in", []byte("old"))
	t.Chdir(filepath.Dir(path))
	must(t, os.Link("in", "hard"))
	must(t, os.Symlink("in", "soft"))
	must(t, os.Symlink(".", "here"))
	in, err := os.Open(path)
	must(t, err)
	defer func() { _ = in.Close() }()
	info, err := in.Stat()
	must(t, err)
	for _, name := range []string{path, "in", "./in", "hard", "soft", "here/in"} {
		wantRefusal(t, name, Options{Force: true, Inputs: []os.FileInfo{nil, info}}, "is the input")
	}
	wantContent(t, path, "old")
}

func TestSymlinks(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.Mkdir("sub", 0o700))
	must(t, os.Symlink("../target", "sub/link"))
	for range 2 { // dangling at first
		wantRefusal(t, "sub/link", Options{}, "--force")
		must(t, start(t, "sub/link", Options{Force: true}).Commit())
		wantContent(t, "target", "new")
		if _, err := os.Readlink("sub/link"); err != nil {
			t.Error("the link was replaced")
		}
	}
	must(t, os.Symlink("loop", "loop"))
	wantRefusal(t, "loop", Options{Force: true}, "symbolic links")
}

func TestModes(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o022))
	path := filepath.Join(t.TempDir(), "out")
	for _, step := range []struct {
		opts Options
		want os.FileMode
	}{
		{Options{}, 0o644},
		{Options{Force: true, Private: true}, 0o600},
		{Options{Force: true}, 0o600},
	} {
		f := start(t, path, step.opts)
		info, err := os.Stat(f.TempPath())
		must(t, err)
		if info.Mode() != step.want {
			t.Errorf("%+v: mode %v, want %v", step.opts, info.Mode(), step.want)
		}
		must(t, f.Commit())
	}
}

func TestFIFOIsWrittenDirectly(t *testing.T) {
	path := filepath.Join(t.TempDir(), "fifo")
	must(t, syscall.Mkfifo(path, 0o600))
	r, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	must(t, err)
	defer func() { _ = r.Close() }()
	f := start(t, path, Options{})
	must(t, f.Commit())
	if got, err := io.ReadAll(r); string(got) != "new" || f.TempPath() != "" {
		t.Errorf("read %q, %v; temporary file %q", got, err, f.TempPath())
	}
}

func TestRedirectedDescriptorIsWrittenDirectly(t *testing.T) {
	path := testenv.WriteFile(t, "log", []byte("old"))
	log, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	must(t, err)
	defer func() { _ = log.Close() }()
	must(t, start(t, fmt.Sprintf("/dev/fd/%d", log.Fd()), Options{}).Commit())
	wantContent(t, path, "oldnew")
}

func TestFullDevice(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip("this system has no /dev/full")
	}
	f, err := Create("/dev/full", Options{})
	must(t, err)
	_, writeErr := f.Write([]byte("x"))
	if err := f.Commit(); !errors.Is(writeErr, syscall.ENOSPC) || !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("Write gave %v, and Commit %v", writeErr, err)
	}
}
