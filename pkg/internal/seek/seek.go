// Package seek finds positions in a list, whatever holds its elements.
package seek

import (
	"iter"

	"github.com/zltool/zltool/pkg/packed"
)

// Index resolves an index that counts from the tail when it is negative.
func Index(index, length int) (int, bool) {
	if index < 0 {
		index += length
	}
	return index, index >= 0 && index < length
}

// Range resolves the start of a range, and cuts its count to what is there.
func Range(index, count, length int) (start, n int) {
	start, ok := Index(index, length)
	if !ok || count <= 0 {
		return 0, 0
	}
	return start, min(count, length-start)
}

// Nearest walks to position index from the nearer of head, which is position
// 0, and end, which is position last.
func Nearest[P any](index, last int, head, end P, next, prev func(P) P) P {
	if index > last/2 {
		return Steps(end, last-index, prev)
	}
	return Steps(head, index, next)
}

// Steps takes n steps from a position.
func Steps[P any](at P, n int, step func(P) P) P {
	for range n {
		at = step(at)
	}
	return at
}

// Find returns the index of the first of length values that equals element, or
// -1. It starts at index from, and passes over skip values after each it tries.
func Find(values iter.Seq[packed.Value], length int, element []byte, from, skip int) int {
	wait, ok := Index(from, length)
	if !ok {
		return -1
	}
	index := 0
	for v := range values {
		switch {
		case wait > 0:
			wait--
		case v.Equal(element):
			return index
		default:
			wait = skip
		}
		index++
	}
	return -1
}
