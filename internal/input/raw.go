package input

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync"
)

// A rawReader gives an input's bytes in order, wrappers and all.
type rawReader struct {
	from   io.Reader
	name   string
	info   os.FileInfo // nil unless it is of this machine's file system
	size   int64       // or -1
	stored bool        // the bytes are a Source's
	count  int64

	mu     sync.Mutex // Close may come while a read-ahead waits on a pipe
	tee    io.Writer
	closer io.Closer // nil for standard input, which stays open
}

func readSource(ctx context.Context, source Source) *rawReader {
	return &rawReader{from: &cursor{ctx: ctx, source: source}, name: source.Name(), size: source.Size(), stored: true, closer: source}
}

// Read stops at the size that the file had when opened, so that Stream.Size
// holds for an AOF that a server is still appending to.
func (r *rawReader) Read(p []byte) (int, error) {
	if r.size >= 0 {
		if r.count == r.size {
			return 0, io.EOF
		}
		p = p[:min(int64(len(p)), r.size-r.count)]
	}
	n, err := r.from.Read(p)
	r.count += int64(n)
	if errors.Is(err, io.EOF) && r.count < r.size {
		err = &fs.PathError{Op: "read", Path: r.name, Err: fmt.Errorf(
			"the file shrank while being read: it had %d bytes, and ended after %d", r.size, r.count)}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.tee != nil && n > 0 {
		if _, teeErr := r.tee.Write(p[:n]); teeErr != nil {
			return n, teeErr
		}
	}
	return n, err
}

func (r *rawReader) teed() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.tee != nil
}

func (r *rawReader) Close() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.tee = nil
	closer := r.closer
	if closer == nil {
		return nil
	}
	r.closer = nil
	return closer.Close()
}
