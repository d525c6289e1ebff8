//go:build !purego

package fingerprint

// prefetch starts to load a word without waiting for it, and returns 0.
//
//go:noescape
func prefetch(word *uint64) uint64
