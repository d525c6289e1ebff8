// Package heap fits Go's memory management to a walk over a large file: a few
// buffers that are reused, and one large table that has no pointers.
package heap

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
)

// Tune sets the collector's pace for the whole process, unless the environment
// does. Nothing is collected while the buffers are first filled. After that,
// collecting early costs little and keeps the peak near the live size.
func Tune() {
	const firstAt, percent = 28 << 20, 40
	if pacedByUser() {
		return
	}
	debug.SetGCPercent(-1)
	unlimited := debug.SetMemoryLimit(firstAt)
	runtime.AddCleanup(new(*byte), func(limit int64) {
		debug.SetGCPercent(percent)
		debug.SetMemoryLimit(limit)
	}, unlimited)
}

// Limit has the collector aim at so many bytes until done is called, unless the environment sets its pace.
func Limit(bytes int64) (done func()) {
	if pacedByUser() {
		return func() {}
	}
	debug.FreeOSMemory()
	debug.SetMemoryLimit(bytes)
	return func() {
		debug.SetMemoryLimit(math.MaxInt64)
		debug.FreeOSMemory()
	}
}

func pacedByUser() bool { return os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" }

// Table returns n zero words that are going to be used at random. Where the
// system allows they lie in huge pages, which spares most faults and TLB misses.
func Table(n int) []uint64 {
	const worthIt, page = 1 << 20 / 8, 4 << 10 / 8
	words := make([]uint64, n)
	if n >= worthIt {
		preferHugePages(words)
	}
	for i := 0; i < n; i += page {
		words[i] = 0 // a page that is read before it is written faults twice
	}
	return words
}
