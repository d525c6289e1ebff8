package quicklist

import (
	"iter"
	"slices"

	"github.com/zltool/zltool/pkg/internal/seek"
	"github.com/zltool/zltool/pkg/packed"
)

// A Cursor is a loop's place in a list. It holds for one turn of the loop.
type Cursor struct {
	list    *List
	at      *link
	offset  int // within the node
	index   int
	value   packed.Value
	edits   uint64 // the list's, when at and offset were last right
	live    bool   // the element is there to be deleted
	deleted bool
}

// Index returns the element's index from the head, as the list now stands.
func (c *Cursor) Index() int { return c.index }

// Value returns the element. Its bytes hold only for this turn of the loop.
func (c *Cursor) Value() packed.Value { return c.value }

// Delete removes the element, and the loop goes on with the one that was next.
// Its node stays decompressed until the loop leaves it. Delete reports false if
// the turn is over or the list has been edited during it.
func (c *Cursor) Delete() bool {
	l := c.list
	if !c.live || c.edits != l.edits {
		return false
	}
	l.cut(c.at, c.offset, 1)
	l.count--
	l.shrink()
	l.edits++
	if l.relinked {
		l.settle()
	}
	c.edits, c.live, c.deleted = l.edits, false, true
	return true
}

// Forward yields the elements from index to the tail, and allocates nothing for
// each. If the loop edits the list other than through the Cursor, it goes on
// from the next index.
func (l *List) Forward(index int) iter.Seq[*Cursor] {
	return func(yield func(*Cursor) bool) { l.iterate(index, after, yield) }
}

// Backward is Forward from index to the head.
func (l *List) Backward(index int) iter.Seq[*Cursor] {
	return func(yield func(*Cursor) bool) { l.iterate(index, before, yield) }
}

func (l *List) iterate(index int, s side, yield func(*Cursor) bool) {
	index, ok := seek.Index(index, l.count)
	if !ok {
		return
	}
	c := &Cursor{list: l, index: index}
	c.at, c.offset = l.locate(index)
	var view snapshot
	for c.at != nil {
		c.edits = l.edits
		next := s.of(c.at)
		more := c.visit(view.take(&c.at.Value), s, yield)
		stale := c.edits != l.edits
		if len(l.opened) > 0 {
			l.settle()
		}
		switch {
		case !more || c.index < 0:
			return
		case stale:
			c.at, c.offset = l.locate(c.index)
		case s == after || next == nil:
			c.at, c.offset = next, 0
		default:
			c.at, c.offset = next, next.Value.count-1
		}
	}
}

// visit yields a node's values from the cursor on, until they run out or the
// list changes under it. It reports whether the loop wants more.
func (c *Cursor) visit(values []packed.Value, s side, yield func(*Cursor) bool) bool {
	step := 1
	if s == before {
		step = -1
	}
	for i := c.offset; i >= 0 && i < len(values) && c.edits == c.list.edits; i += step {
		c.value, c.live, c.deleted = values[i], true, false
		more := yield(c)
		c.live = false
		if !more {
			return false
		}
		if s == before || !c.deleted {
			c.index += step
			c.offset += step
		}
	}
	return true
}

// A snapshot is a decoded copy of one node. With it, reading leaves a node
// compressed, and deleting moves no bytes under the values still to come.
type snapshot struct {
	data   []byte
	values []packed.Value
}

func (s *snapshot) take(n *node) []packed.Value {
	if data := n.data(&s.data); n.lzf == nil {
		s.data = append(s.data[:0], data...)
	}
	s.values = slices.Grow(s.values[:0], n.count)
	for v := range n.container.values(s.data) {
		s.values = append(s.values, v)
	}
	return s.values
}
