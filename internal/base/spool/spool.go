// Package spool holds bytes that cannot be written yet, in flat memory.
package spool

import (
	"bytes"
	"fmt"
	"io"
	"os"
)

// InMemory is how much a Spool holds without a file.
const InMemory = 4 << 20

// A Spool keeps its first few megabytes in memory and the rest in a temporary
// file. The zero Spool is empty; close it when done. After an error it takes
// nothing more, and reading it gives the error.
type Spool struct {
	buf    []byte
	file   *os.File
	onDisk int64
	err    error
}

// Len returns how many bytes it holds.
func (s *Spool) Len() int64 { return s.onDisk + int64(len(s.buf)) }

// Write implements [io.Writer].
func (s *Spool) Write(p []byte) (int, error) {
	if s.err == nil {
		s.err = s.Offer(p)
	}
	return len(p), s.err
}

// Offer is Write for a caller that can do without: after an error, the Spool is as it was.
func (s *Spool) Offer(p []byte) error {
	if len(s.buf)+len(p) <= InMemory {
		// Growing by steps would touch several times the memory, and unused room is never touched.
		if n := len(s.buf) + len(p); n > cap(s.buf) && n > InMemory/16 {
			s.buf = append(make([]byte, 0, InMemory), s.buf...)
		}
		s.buf = append(s.buf, p...)
		return nil
	}
	err := s.Prepare()
	if err == nil {
		_, err = s.file.WriteAt(s.buf, s.onDisk)
	}
	if err == nil {
		_, err = s.file.WriteAt(p, s.Len())
	}
	if err != nil {
		return fmt.Errorf("a large value needs a temporary file (TMPDIR chooses where): %w", err)
	}
	s.buf, s.onDisk = s.buf[:0], s.Len()+int64(len(p))
	return nil
}

// Prepare makes the temporary file, for a caller that must know in advance whether there can be one.
func (s *Spool) Prepare() (err error) {
	if s.file != nil {
		return nil
	}
	if s.file, err = os.CreateTemp("", "zltool-*"); err == nil {
		// Unlinked at once where the system allows, so that a kill leaves nothing.
		_ = os.Remove(s.file.Name())
	}
	return err
}

// WriteTo writes out all that it holds, and empties it.
func (s *Spool) WriteTo(w io.Writer) (n int64, err error) {
	defer s.Reset()
	if s.err != nil {
		return 0, s.err
	}
	if s.onDisk > 0 {
		if n, err = io.Copy(w, io.NewSectionReader(s.file, 0, s.onDisk)); err != nil {
			return n, err
		}
	}
	m, err := w.Write(s.buf)
	return n + int64(m), err
}

// Reader reads what it holds, and leaves it there.
func (s *Spool) Reader() io.Reader {
	if s.err != nil {
		return failing{s.err}
	}
	if s.onDisk == 0 {
		return bytes.NewReader(s.buf)
	}
	return io.MultiReader(io.NewSectionReader(s.file, 0, s.onDisk), bytes.NewReader(s.buf))
}

// ReadAt implements [io.ReaderAt].
func (s *Spool) ReadAt(p []byte, offset int64) (n int, err error) {
	if s.err != nil {
		return 0, s.err
	}
	if offset < s.onDisk {
		if n, err = s.file.ReadAt(p[:min(int64(len(p)), s.onDisk-offset)], offset); err != nil {
			return n, err
		}
	}
	if at := offset + int64(n) - s.onDisk; at >= 0 && at < int64(len(s.buf)) {
		n += copy(p[n:], s.buf[at:])
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

// Reset empties it.
func (s *Spool) Reset() { s.buf, s.onDisk = s.buf[:0], 0 }

// Truncate keeps only the first n bytes.
func (s *Spool) Truncate(n int64) { s.buf, s.onDisk = s.buf[:max(n-s.onDisk, 0)], min(n, s.onDisk) }

// Close removes the temporary file.
func (s *Spool) Close() {
	if s.file != nil {
		_ = s.file.Close()
		_ = os.Remove(s.file.Name())
	}
	*s = Spool{}
}
