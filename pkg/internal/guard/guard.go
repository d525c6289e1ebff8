// Package guard gives tests memory that faults on any access past its ends,
// to catch assembly that strays.
package guard

import "testing"

// A Region is memory between two pages that cannot be read or written. On
// platforms other than Unix it is ordinary memory.
type Region []byte

// New returns a region of at least size bytes that lasts until the test ends.
func New(tb testing.TB, size int) Region {
	tb.Helper()
	return allocate(tb, size)
}

// Head returns the n bytes that follow the lower guard page.
func (r Region) Head(n int) []byte { return r[:n:n] }

// Tail returns the n bytes that precede the upper guard page.
func (r Region) Tail(n int) []byte { return r[len(r)-n:] }
