package input

import (
	"context"
	"io"
)

// A Source is stored bytes that can be read at any offset, as a file's can. Only
// a pipe or standard input is read without one.
type Source interface {
	// Name is for messages, so it must hold no secret.
	Name() string
	// Size is fixed when the source is opened.
	Size() int64
	// ReadAt keeps the rules of [io.ReaderAt], and gives up once ctx is done. Any
	// error but [io.EOF] makes the input unreadable, and is never taken for damage.
	ReadAt(ctx context.Context, p []byte, offset int64) (int, error)
	// Close may be called while a read is under way.
	Close() error
}

// A cursor reads a Source from its start, with no gap and no step back.
type cursor struct {
	ctx    context.Context
	source Source
	offset int64
}

func (c *cursor) Read(p []byte) (int, error) {
	n, err := c.source.ReadAt(c.ctx, p, c.offset)
	c.offset += int64(n)
	return n, err
}

func (c *cursor) ReadAt(p []byte, offset int64) (int, error) {
	return c.source.ReadAt(c.ctx, p, offset)
}

// A pipe is bytes that come only once. A read that has begun cannot be given up.
type pipe struct {
	ctx context.Context
	r   io.Reader
}

func (p pipe) Read(buf []byte) (int, error) {
	if err := p.ctx.Err(); err != nil {
		return 0, err
	}
	return p.r.Read(buf)
}
