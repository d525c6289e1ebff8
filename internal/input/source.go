package input

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync"
)

// A source is the raw bytes of a file or of standard input.
type source struct {
	r     io.Reader
	owned *os.File // nil for standard input, which stays open
	name  string
	info  os.FileInfo
	size  int64 // -1 unless it is a regular file
	count int64

	mu  sync.Mutex // Close may come while a read-ahead waits on a pipe
	tee io.Writer
}

func openSource(path string, opts Options) (*source, error) {
	s := &source{name: path, size: -1, tee: opts.Tee}
	if path == "-" {
		if opts.Stdin == nil {
			return nil, errors.New("there is no standard input to read")
		}
		s.r, s.name = opts.Stdin, "standard input"
	} else {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		s.r, s.owned = file, file
	}
	if file, ok := s.r.(*os.File); ok {
		s.measure(file)
	}
	return s, nil
}

func (s *source) measure(file *os.File) {
	info, err := file.Stat()
	if err != nil {
		return
	}
	s.info = info
	if !info.Mode().IsRegular() {
		return
	}
	// A redirected standard input may have been read from already.
	if start, err := file.Seek(0, io.SeekCurrent); err == nil {
		s.size = max(info.Size()-start, 0)
	}
}

// Read stops at the size that the file had when opened, so that Stream.Size
// holds for an AOF that a server is still appending to.
func (s *source) Read(p []byte) (int, error) {
	if s.size >= 0 {
		if s.count == s.size {
			return 0, io.EOF
		}
		p = p[:min(int64(len(p)), s.size-s.count)]
	}
	n, err := s.r.Read(p)
	s.count += int64(n)
	if errors.Is(err, io.EOF) && s.count < s.size {
		err = &fs.PathError{Op: "read", Path: s.name, Err: fmt.Errorf(
			"the file shrank while being read: it had %d bytes, and ended after %d", s.size, s.count)}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.tee != nil && n > 0 {
		if _, teeErr := s.tee.Write(p[:n]); teeErr != nil {
			return n, teeErr
		}
	}
	return n, err
}

func (s *source) teed() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.tee != nil
}

func (s *source) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.tee = nil
	file := s.owned
	if file == nil {
		return nil
	}
	s.owned = nil
	return file.Close()
}
