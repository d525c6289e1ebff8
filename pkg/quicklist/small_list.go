package quicklist

import "github.com/zltool/zltool/pkg/listpack"

// From 7.2 a server holds a small list as a listpack with no quicklist around
// it. Here that is one node with the same bytes. Only its rule for room differs.

func (o *Options) keepsSmallAsListpack() bool { return o.Bare && o.Rules >= Redis72 }

// listpackHasRoom is hasRoom for such a list, which is allowed no overhead.
func (o *Options) listpackHasRoom(n *node, elements, length int) bool {
	size, count := NodeLimit(o.Fill)
	return n.container != Plain && elements <= count-n.count && length <= size-n.size
}

// grow decides, before elements of a total length are added or set, whether the
// list stays a listpack.
func (l *List) grow(elements, length int) {
	if !l.opts.keepsSmallAsListpack() {
		return
	}
	if l.count == 0 {
		l.isListpack = l.opts.listpackHasRoom(&node{container: Listpack, size: listpack.HeaderSize + 1}, elements, length)
	} else if l.isListpack {
		l.isListpack = l.opts.listpackHasRoom(&l.nodes.Head().Value, elements, length)
	}
}

func (l *List) growBy(elements [][]byte) {
	length := 0
	for _, element := range elements {
		length += len(element)
	}
	l.grow(len(elements), length)
}

// shrink makes the list a listpack again once it is within half of the fill.
func (l *List) shrink() { l.isListpack = l.isListpack || l.fitsListpack(2) }

// fitsListpack reports whether the list is one node within that share of the fill.
func (l *List) fitsListpack(share int) bool {
	if !l.opts.keepsSmallAsListpack() || l.nodes.Len() != 1 {
		return false
	}
	n := &l.nodes.Head().Value
	size, count := NodeLimit(l.opts.Fill)
	return n.container != Plain && n.count <= count/share && (l.opts.Fill >= 0 || n.size <= size/share)
}
