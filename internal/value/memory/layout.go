package memory

import "github.com/zltool/zltool/internal/server"

const (
	pointer    = 8
	objectSize = 16
	entrySize  = 24 // in a table with chains: a key, a value and the next entry
	expirySize = 8
	// An embedded string has a header of three bytes and a NUL.
	embeddedFraming = 4
)

// A layout is how one build of a server lays out its data, and reports on it.
type layout struct {
	server.Sizes
	traits  server.Trait
	quantum int64 // of its jemalloc
}

func layoutOf(v server.Version, j Jemalloc) layout { return layout{v.Sizes(), v.Traits(), j.quantum()} }

func (l *layout) has(t server.Trait) bool { return l.traits&t != 0 }

// block returns what is reported for a packed value.
func (l *layout) block(size int64) int64 {
	if l.has(server.AsksAllocator) && !l.has(server.CountsBytes) {
		return l.class(size)
	}
	return size
}

// A string below this length has a header of one byte, which cannot note spare room or flags.
const tinyString = 1 << 5

// sdsSize returns the size of a string with its header and its NUL.
func sdsSize(length int64) int64 {
	if length < tinyString {
		return 1 + length + 1
	}
	return flaggedSize(length)
}

// flaggedSize is sdsSize for a string whose header must have room for flags.
func flaggedSize(length int64) int64 {
	switch {
	case length < 1<<8:
		return 3 + length + 1
	case length < 1<<16:
		return 5 + length + 1
	}
	return 9 + length + 1
}

// sds returns what is reported for a string that is allocated alone.
func (l *layout) sds(length int64) int64 {
	if length > 0 && length < tinyString && l.has(server.CountsBytes) {
		return sdsSize(length)
	}
	return l.class(sdsSize(length))
}

// sampled adds the bytes of n entries to base. A server that takes samples
// multiplies their mean, which can lose a byte.
func (l *layout) sampled(base, bytes, n int64) int64 {
	if l.has(server.CountsBytes) || n == 0 {
		return base + bytes
	}
	return int64(float64(base) + float64(float64(bytes)/float64(n)*float64(n)))
}
