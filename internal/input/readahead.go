package input

import (
	"io"
	"io/fs"
	"sync"
)

const (
	chunkSize   = 256 << 10
	chunksAhead = 4
)

// A readAhead runs a reader on a goroutine of its own, so that decompression
// overlaps with the work on its output.
type readAhead struct {
	full, free chan []byte
	quit       chan struct{}
	stop       func()
	err        error // set before full is closed
	chunk      []byte
	used       int
}

func startReadAhead(r io.Reader) *readAhead {
	a := &readAhead{
		full: make(chan []byte, chunksAhead),
		free: make(chan []byte, chunksAhead),
		quit: make(chan struct{}),
	}
	a.stop = sync.OnceFunc(func() { close(a.quit) })
	for range chunksAhead {
		a.free <- nil // allocated when first needed
	}
	go a.run(r)
	return a
}

func (a *readAhead) run(r io.Reader) {
	defer close(a.full)
	for a.err == nil {
		select {
		case <-a.quit:
			a.err = fs.ErrClosed
		case chunk := <-a.free:
			if chunk == nil {
				chunk = make([]byte, chunkSize)
			}
			filled := 0
			for filled < chunkSize && a.err == nil {
				var n int
				n, a.err = r.Read(chunk[filled:chunkSize])
				filled += n
			}
			a.full <- chunk[:filled]
		}
	}
}

func (a *readAhead) Read(p []byte) (int, error) {
	for a.used == len(a.chunk) {
		if a.chunk != nil {
			a.free <- a.chunk
		}
		a.chunk, a.used = <-a.full, 0
		if a.chunk == nil {
			return 0, a.err
		}
	}
	n := copy(p, a.chunk[a.used:])
	a.used += n
	return n, nil
}

// wait returns once a stopped goroutine has let go of its reader.
func (a *readAhead) wait() {
	for range a.full {
	}
}
