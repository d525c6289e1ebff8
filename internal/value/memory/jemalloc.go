package memory

import "math/bits"

// A Jemalloc is a build of the allocator.
type Jemalloc string

// The builds. Only the bundled one has size classes of 24, 40 and 56 bytes.
const (
	Bundled Jemalloc = "bundled" // in the servers' own source
	System  Jemalloc = "system"  // as Debian links its servers to
)

// quantum returns the least step between size classes.
func (j Jemalloc) quantum() int64 {
	if j == System {
		return 16
	}
	return 8
}

// Class returns the size that jemalloc gives for a request: four steps for each
// doubling, none of them below the build's quantum.
func (j Jemalloc) Class(n int) int64 { return sizeClass(int64(n), j.quantum()) }

func (l *layout) class(size int64) int64 { return sizeClass(size, l.quantum) }

func sizeClass(size, quantum int64) int64 {
	if size <= 8 {
		return 8
	}
	step := max(quantum, int64(1)<<(bits.Len64(uint64(size-1))&63)>>3)
	return (size + step - 1) &^ (step - 1)
}
