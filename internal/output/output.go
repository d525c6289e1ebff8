// Package output writes files that appear whole or not at all, and never over
// an input.
package output

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
)

var errAborted = errors.New("the write was abandoned")

// pending holds the temporary files. Its lock is held while one is made or
// renamed, so that AbortAll misses none.
var pending = struct {
	sync.Mutex
	files   map[*File]struct{}
	aborted bool
}{files: map[*File]struct{}{}}

// A File is an output that has not yet taken its name.
type File struct {
	file   *os.File
	path   string // as the user gave it
	target string
	temp   string
	force  bool
	err    error // the first failed write
}

// Create starts a temporary file beside path, or opens path itself if it is a
// device or a pipe. The caller must end with Commit or Abort.
func Create(path string, opts Options) (*File, error) {
	dest, err := examine(path, opts)
	if err != nil {
		return nil, err
	}
	f := &File{path: path, target: dest.path, force: opts.Force}
	if dest.direct {
		err = f.openDirect(dest.existing)
	} else {
		err = f.openTemp(dest.existing, opts.Private)
	}
	if err != nil {
		return nil, failure(path, err)
	}
	return f, nil
}

func (f *File) openDirect(info os.FileInfo) (err error) {
	flags := os.O_WRONLY
	if info.Mode().IsRegular() {
		flags |= os.O_APPEND // the shell has already chosen between > and >>
	}
	f.file, err = os.OpenFile(f.path, flags, 0)
	return err
}

func (f *File) openTemp(replaced os.FileInfo, private bool) (err error) {
	mode := fs.FileMode(0o666)
	switch {
	case private:
		mode = 0o600
	case replaced != nil:
		// Replacing a file must not show its data to more people.
		mode = replaced.Mode().Perm() | 0o600
	}
	dir, _ := filepath.Split(f.target)
	f.temp = dir + ".zltool-" + rand.Text()[:12] + ".tmp"

	pending.Lock()
	defer pending.Unlock()
	if pending.aborted {
		return errAborted
	}
	if f.file, err = os.OpenFile(f.temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode); err != nil {
		return err
	}
	pending.files[f] = struct{}{}
	return nil
}

// TempPath returns where the bytes can be read back before Commit, or "" for
// a device or a pipe.
func (f *File) TempPath() string { return f.temp }

// Write is unbuffered. Once it has failed, so does Commit.
func (f *File) Write(p []byte) (int, error) {
	if f.err != nil {
		return 0, f.err
	}
	n, err := f.file.Write(p)
	if err != nil {
		f.err = failure(f.path, err)
	}
	return n, f.err
}

// Commit makes the file durable and gives it its name. If it fails, nothing is
// left behind.
func (f *File) Commit() error {
	defer f.Abort()
	if f.err != nil {
		return f.err
	}
	if f.temp != "" {
		if err := f.file.Sync(); err != nil {
			return failure(f.path, err)
		}
	}
	if err := f.file.Close(); err != nil {
		return failure(f.path, err)
	}
	switch err := f.publish(); {
	case errors.Is(err, fs.ErrExist) && !f.force:
		return existsError(f.path)
	case err != nil:
		return failure(f.path, err)
	}
	if f.temp != "" {
		syncFolder(f.target)
	}
	return nil
}

func (f *File) publish() error {
	pending.Lock()
	defer pending.Unlock()
	switch {
	case pending.aborted:
		return errAborted
	case f.temp == "":
		return nil
	case f.force:
		return os.Rename(f.temp, f.target)
	}
	// Unlike a rename, a link fails if the name has been taken meanwhile.
	err := os.Link(f.temp, f.target)
	if err == nil || errors.Is(err, fs.ErrExist) {
		return err
	}
	// Some file systems have no hard links.
	if _, err := os.Lstat(f.target); err == nil {
		return fs.ErrExist
	}
	return os.Rename(f.temp, f.target)
}

// syncFolder makes the new name durable on systems that can sync a folder.
func syncFolder(path string) {
	dir, _ := filepath.Split(path)
	if folder, err := os.Open(dir + "."); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}

// Abort discards the file. It does nothing after Commit.
func (f *File) Abort() {
	pending.Lock()
	defer pending.Unlock()
	f.discard()
}

func (f *File) discard() {
	_ = f.file.Close() // Windows does not remove an open file
	if _, ok := pending.files[f]; ok {
		_ = os.Remove(f.temp)
		delete(pending.files, f)
	}
}

// AbortAll discards every pending file and makes any later Commit fail. It is
// for a signal handler, and may be called from any goroutine.
func AbortAll() {
	pending.Lock()
	defer pending.Unlock()
	pending.aborted = true
	for f := range pending.files {
		f.discard()
	}
}
