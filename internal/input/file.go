package input

import (
	"context"
	"errors"
	"io"
	"os"
)

// A fileSource is a regular file, from where its descriptor stood when it was opened.
type fileSource struct {
	file        *os.File
	start, size int64
}

func (f *fileSource) Name() string { return f.file.Name() }
func (f *fileSource) Size() int64  { return f.size }
func (f *fileSource) Close() error { return f.file.Close() }

func (f *fileSource) ReadAt(ctx context.Context, p []byte, offset int64) (int, error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	return f.file.ReadAt(p, f.start+offset)
}

// describe returns what a file is, and its Source if it is regular. Either may be nil.
func describe(file *os.File) (os.FileInfo, *fileSource) {
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return info, nil
	}
	// A redirected standard input may have been read from already.
	start, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return info, nil
	}
	return info, &fileSource{file, start, max(info.Size()-start, 0)}
}

// openPath opens whatever a path names, and takes off no wrapper.
func openPath(ctx context.Context, path string) (*rawReader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	raw := &rawReader{from: pipe{ctx, file}, closer: file, name: path, size: -1}
	info, source := describe(file)
	if source != nil {
		raw = readSource(ctx, source)
	}
	raw.info = info
	return raw, nil
}

// openStdin reads even a redirected file as a pipe, which moves the offset that
// the shell shares.
func openStdin(ctx context.Context, stdin io.Reader) (*rawReader, error) {
	if stdin == nil {
		return nil, errors.New("there is no standard input to read")
	}
	raw := &rawReader{from: pipe{ctx, stdin}, name: "standard input", size: -1}
	if file, ok := stdin.(*os.File); ok {
		var source *fileSource
		if raw.info, source = describe(file); source != nil {
			raw.size = source.size
		}
	}
	return raw, nil
}
