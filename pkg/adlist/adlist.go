// Package adlist is the doubly linked list of Redis, made generic. It held large
// lists up to Redis 3.0, and here it is the spine of a quicklist.
//
// # Layout
//
//	         Head                Tail
//	nil  <-  node  <->  ...  <->  node  ->  nil
//
// A node knows its list, so one that is nil, deleted or from another list is
// refused and breaks nothing.
package adlist

import (
	"iter"

	"github.com/zltool/zltool/pkg/internal/seek"
)

// A Node holds one value of a List.
type Node[T any] struct {
	Value T

	prev, next *Node[T]
	list       *List[T]
}

// Next returns the node after n, or nil. A nil or deleted node has none.
func (n *Node[T]) Next() *Node[T] {
	if n == nil {
		return nil
	}
	return n.next
}

// Prev returns the node before n, or nil. A nil or deleted node has none.
func (n *Node[T]) Prev() *Node[T] {
	if n == nil {
		return nil
	}
	return n.prev
}

// A List is a doubly linked list. The zero List is empty. Copy one with Clone.
type List[T any] struct {
	head, tail *Node[T]
	length     int
}

// Len returns the number of nodes.
func (l *List[T]) Len() int { return l.length }

// Head returns the first node, or nil.
func (l *List[T]) Head() *Node[T] { return l.head }

// Tail returns the last node, or nil.
func (l *List[T]) Tail() *Node[T] { return l.tail }

// Contains reports whether n is in the list, in constant time.
func (l *List[T]) Contains(n *Node[T]) bool { return n != nil && n.list == l }

// PushHead adds a value before the first, and returns its node.
func (l *List[T]) PushHead(v T) *Node[T] { return l.link(nil, &Node[T]{Value: v}, l.head) }

// PushTail adds a value after the last, and returns its node.
func (l *List[T]) PushTail(v T) *Node[T] { return l.link(l.tail, &Node[T]{Value: v}, nil) }

// InsertBefore adds a value before mark and returns its node, or nil if mark is
// not in the list.
func (l *List[T]) InsertBefore(mark *Node[T], v T) *Node[T] {
	if !l.Contains(mark) {
		return nil
	}
	return l.link(mark.prev, &Node[T]{Value: v}, mark)
}

// InsertAfter adds a value after mark and returns its node, or nil if mark is
// not in the list.
func (l *List[T]) InsertAfter(mark *Node[T], v T) *Node[T] {
	if !l.Contains(mark) {
		return nil
	}
	return l.link(mark, &Node[T]{Value: v}, mark.next)
}

// Delete removes a node, and reports whether it was in the list.
func (l *List[T]) Delete(n *Node[T]) bool {
	if !l.Contains(n) {
		return false
	}
	l.join(n.prev, n.next)
	n.prev, n.next, n.list = nil, nil, nil
	l.length--
	return true
}

// Index returns the node at index, or nil. A negative index counts from the
// tail, which is -1.
func (l *List[T]) Index(index int) *Node[T] {
	index, ok := seek.Index(index, l.length)
	if !ok {
		return nil
	}
	return seek.Nearest(index, l.length-1, l.head, l.tail, (*Node[T]).Next, (*Node[T]).Prev)
}

// Search returns the first node whose value matches, or nil.
func (l *List[T]) Search(match func(T) bool) *Node[T] {
	n := l.head
	for n != nil && !match(n.Value) {
		n = n.next
	}
	return n
}

// Clone returns a new list of the same values, copied as by assignment.
func (l *List[T]) Clone() *List[T] {
	clone := new(List[T])
	for n := range l.All() {
		clone.PushTail(n.Value)
	}
	return clone
}

// RotateTailToHead makes the last node the first.
func (l *List[T]) RotateTailToHead() {
	if n := l.tail; l.Delete(n) {
		l.link(nil, n, l.head)
	}
}

// RotateHeadToTail makes the first node the last.
func (l *List[T]) RotateHeadToTail() {
	if n := l.head; l.Delete(n) {
		l.link(l.tail, n, nil)
	}
}

// All yields the nodes from head to tail. The loop may delete the node that it
// is given, or others, but not both that node and the next.
func (l *List[T]) All() iter.Seq[*Node[T]] {
	return func(yield func(*Node[T]) bool) { l.walk(l.head, (*Node[T]).Next, yield) }
}

// Backward is All from tail to head.
func (l *List[T]) Backward() iter.Seq[*Node[T]] {
	return func(yield func(*Node[T]) bool) { l.walk(l.tail, (*Node[T]).Prev, yield) }
}

func (l *List[T]) walk(n *Node[T], step func(*Node[T]) *Node[T], yield func(*Node[T]) bool) {
	for l.Contains(n) {
		following := step(n)
		if !yield(n) {
			return
		}
		if l.Contains(n) {
			following = step(n)
		}
		n = following
	}
}

func (l *List[T]) link(prev, n, next *Node[T]) *Node[T] {
	l.join(prev, n)
	l.join(n, next)
	n.list = l
	l.length++
	return n
}

// join makes b follow a, where nil stands for an end of the list.
func (l *List[T]) join(a, b *Node[T]) {
	if a == nil {
		l.head = b
	} else {
		a.next = b
	}
	if b == nil {
		l.tail = a
	} else {
		b.prev = a
	}
}
