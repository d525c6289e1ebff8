package replay

import (
	"sync"

	"github.com/zltool/zltool/internal/server"
)

// A feed hands commands to an engine on another core, as running them takes
// about twice as long as reading them. Call drain before any other use of the engine.
type feed struct {
	engine     *engine
	filling    *batch // nil if commands are run where they are read
	full, free chan *batch
	pending    sync.WaitGroup
}

// A batch is copies of some commands.
type batch struct {
	commands []queued
	data     []byte
	ends     []int32 // of each word in data
	args     words
}

type queued struct {
	n         int64
	spec      *server.Command
	db, words int32
}

const (
	batchBytes   = 16 << 10 // larger batches crowd the lists out of the cache
	batchesAhead = 32
	mostCopied   = 128 << 10 // a larger command is run where it is read
)

func newFeed(e *engine, parallel bool) *feed {
	f := &feed{engine: e}
	if !parallel {
		return f
	}
	f.filling, f.full, f.free = new(batch), make(chan *batch, batchesAhead), make(chan *batch, batchesAhead+1)
	for range batchesAhead {
		f.free <- new(batch)
	}
	go func() {
		for b := range f.full {
			b.run(e)
			f.free <- b
			f.pending.Done()
		}
	}()
	return f
}

// run takes a command of size bytes, and keeps no reference to args.
func (f *feed) run(n int64, db int, spec *server.Command, args words, size int64) {
	b := f.filling
	if b == nil || size > mostCopied {
		f.drain()
		f.engine.run(n, db, spec, args)
		return
	}
	b.commands = append(b.commands, queued{n, spec, int32(db), int32(len(args))})
	for _, word := range args {
		b.data = append(b.data, word...)
		b.ends = append(b.ends, int32(len(b.data)))
	}
	if len(b.data)+len(b.ends) >= batchBytes {
		f.pending.Add(1)
		f.full <- b
		f.filling = <-f.free
	}
}

// drain returns the engine, once it has run every command.
func (f *feed) drain() *engine {
	if b := f.filling; b != nil {
		f.pending.Wait()
		b.run(f.engine)
	}
	return f.engine
}

func (f *feed) close() {
	if f.drain(); f.full != nil {
		close(f.full)
	}
}

// run empties the batch.
func (b *batch) run(e *engine) {
	start, ends := int32(0), b.ends
	for _, c := range b.commands {
		b.args = b.args[:0]
		for _, end := range ends[:c.words] {
			b.args, start = append(b.args, b.data[start:end:end]), end
		}
		ends = ends[c.words:]
		e.run(c.n, int(c.db), c.spec, b.args)
	}
	b.commands, b.data, b.ends = b.commands[:0], b.data[:0], b.ends[:0]
}
