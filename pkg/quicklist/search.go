package quicklist

import (
	"bytes"
	"math"
	"slices"

	"github.com/zltool/zltool/pkg/packed"
)

// Find returns the index of the first element that equals element, or -1.
func (l *List) Find(element []byte) int {
	var buf []byte
	var small [1]int
	index := 0
	for at := range l.nodes.All() {
		if found := at.Value.find(small[:0], &buf, element, 1); len(found) > 0 {
			return index + found[0]
		}
		index += at.Value.count
	}
	return -1
}

// Remove deletes elements that equal element, as LREM does: the first count of
// them, the last -count, or all if count is 0. It returns how many it deleted.
func (l *List) Remove(element []byte, count int) (removed int) {
	at, s := l.nodes.Head(), after
	if count < 0 {
		at, s, count = l.nodes.Tail(), before, -max(count, -math.MaxInt)
	} else if count == 0 {
		count = math.MaxInt
	}
	var few [8]int
	for at != nil && removed < count {
		next, most := s.of(at), count-removed
		var found []int
		if s == after {
			found = at.Value.find(few[:0], &l.scratch, element, most)
		} else {
			found = at.Value.find(few[:0], &l.scratch, element, math.MaxInt)
			found = found[max(len(found)-most, 0):]
			slices.Reverse(found)
		}
		if removed == 0 && len(found) > 0 && len(found) < most && next != nil {
			element = bytes.Clone(element) // it may lie in the bytes that a deletion moves
		}
		// The order is the server's, as it decides which prevlens stay wide.
		for i, offset := range found {
			if s == after {
				offset -= i
			}
			l.cut(at, offset, 1)
		}
		at, removed = next, removed+len(found)
	}
	if removed > 0 {
		l.count -= removed
		l.shrink()
		l.finish()
	}
	return removed
}

// find appends the indexes of the first entries that equal element, up to most.
func (n *node) find(dst []int, buf *[]byte, element []byte, most int) []int {
	data, want := n.data(buf), packed.ValueOf(element)
	// Text is stored as it is. Among many short entries, a search for bytes is
	// far faster than decoding.
	const short = 32
	if !want.IsInt && len(element) <= short && !bytes.Contains(data, element) {
		return dst
	}
	index := 0
	for v := range n.container.values(data) {
		if v.IsInt && want.IsInt && v.Int == want.Int || !v.IsInt && bytes.Equal(v.Str, element) {
			if dst = append(dst, index); len(dst) == most {
				break
			}
		}
		index++
	}
	return dst
}
