package memory

import "math/bits"

// A Jemalloc is a build of the allocator.
type Jemalloc string

// The builds. Only the bundled one has size classes of 24, 40 and 56 bytes.
const (
	Bundled Jemalloc = "bundled" // in the servers' own source
	System  Jemalloc = "system"  // as Debian links its servers to
)

// Class returns the size that jemalloc gives for a request: four steps for each
// doubling, none of them below the build's quantum.
func (j Jemalloc) Class(n int) int64 { return j.class(int64(n)) }

func (j Jemalloc) class(n int64) int64 {
	if n <= 8 {
		return 8
	}
	step := max(8, int64(1)<<bits.Len64(uint64(n-1))>>3)
	if step == 8 && j == System {
		step = 16
	}
	return (n + step - 1) &^ (step - 1)
}
