//go:build !amd64 || purego

package fingerprint

// prefetch loads a word. Loads that nothing waits for overlap their misses.
func prefetch(word *uint64) uint64 { return *word }
