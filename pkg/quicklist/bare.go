package quicklist

import "github.com/zltool/zltool/pkg/listpack"

// A bare list is held as one node, whose bytes are those of the server's
// listpack. Only its rule for room differs.

func (o *Options) mayBeBare() bool { return o.Bare && o.Rules >= Redis72 }

// bareRoom is hasRoom for a bare listpack, which is allowed no overhead.
func (o *Options) bareRoom(n *node, length int) bool {
	size, count := NodeLimit(o.Fill)
	return n.container != Plain && n.count < count && length <= size-n.size
}

// grow decides, before an element is added or set, whether the list stays bare.
func (l *List) grow(length int) {
	if !l.opts.mayBeBare() {
		return
	}
	if l.count == 0 {
		l.bare = l.opts.bareRoom(&node{container: Listpack, size: listpack.HeaderSize + 1}, length)
	} else if l.bare {
		l.bare = l.opts.bareRoom(&l.nodes.Head().Value, length)
	}
}

// shrink makes the list bare again once it is within half of the fill.
func (l *List) shrink() { l.bare = l.bare || l.fitsBare(2) }

// fitsBare reports whether the list is one node within that share of the fill.
func (l *List) fitsBare(share int) bool {
	if !l.opts.mayBeBare() || l.nodes.Len() != 1 {
		return false
	}
	n := &l.nodes.Head().Value
	size, count := NodeLimit(l.opts.Fill)
	return n.container != Plain && n.count <= count/share && (l.opts.Fill >= 0 || n.size <= size/share)
}
