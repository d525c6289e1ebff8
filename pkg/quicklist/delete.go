package quicklist

import (
	"github.com/zltool/zltool/pkg/internal/seek"
	"github.com/zltool/zltool/pkg/packed"
)

// PopHead removes the first element and returns it, if there is one.
func (l *List) PopHead() ([]byte, bool) { return l.pop(0) }

// PopTail removes the last element and returns it, if there is one.
func (l *List) PopTail() ([]byte, bool) { return l.pop(-1) }

func (l *List) pop(index int) ([]byte, bool) {
	element, ok := l.Get(index)
	l.DeleteRange(index, 1)
	return element, ok
}

// Delete removes the element at index.
func (l *List) Delete(index int) error {
	if l.DeleteRange(index, 1) == 0 {
		return packed.ErrIndex
	}
	return nil
}

// DeleteRange removes up to count elements from index on, and returns how many.
// Deleting never merges nodes.
func (l *List) DeleteRange(index, count int) int {
	index, count = seek.Range(index, count, l.count)
	if count == 0 {
		return 0
	}
	at, offset := l.locate(index)
	for left := count; left > 0; offset = 0 {
		next, here := at.Next(), min(left, at.Value.count-offset)
		l.cut(at, offset, here)
		at, left = next, left-here
	}
	l.count -= count
	l.shrink()
	l.finish()
	return count
}

// cut removes entries from a node, or the node if they are all it has.
func (l *List) cut(at *link, offset, count int) {
	if count == at.Value.count {
		l.spare, at.Value.pack = at.Value.pack, nil
		l.detach(at, at.Next())
	} else {
		l.open(at).deleteRange(offset, count)
	}
}

// Rotate moves the last element to the head.
func (l *List) Rotate() {
	switch {
	case l.count < 2:
	case l.nodes.Tail().Value.container == Plain:
		l.nodes.RotateTailToHead()
		l.relinked = true
		l.finish()
	default:
		// The push comes first, so the element still counts against a lone node's fill.
		element, _ := l.Get(-1)
		l.PushHead(element)
		l.DeleteRange(-1, 1)
	}
}
