package quicklist

import (
	"bytes"
	"slices"

	"github.com/zltool/zltool/pkg/lzf"
)

const (
	minCompressSize = 48
	minSaving       = 9
)

// Compress returns the LZF form that a server keeps for an inner node with that
// data, or nil if it keeps the node raw. It writes over dst if dst has the
// capacity for len(data) bytes, and otherwise allocates.
func Compress(dst, data []byte) []byte {
	if len(data) < minCompressSize {
		return nil
	}
	dst = slices.Grow(dst[:0], len(data))[:len(data)]
	size := lzf.Compress(dst, data)
	if size == 0 || len(data)-size < minSaving {
		return nil
	}
	return dst[:size]
}

// open readies a node to be edited, until the next settle.
func (l *List) open(at *link) *node {
	n := &at.Value
	if n.settled {
		l.decompress(n)
		l.opened = append(l.opened, at)
	}
	return n
}

func (l *List) decompress(n *node) {
	if n.lzf != nil {
		n.hold(&l.opts, n.data(&l.scratch))
	}
	n.settled = false
}

func (l *List) compress(n *node) {
	data := n.data(nil)
	l.scratch = slices.Grow(l.scratch[:0], len(data))
	if small := Compress(l.scratch, data); small != nil {
		n.lzf, n.pack, n.plain = bytes.Clone(small), nil, nil
	}
	n.outer, n.settled = false, true
}

// finish ends an edit.
func (l *List) finish() {
	l.edits++
	l.settle()
}

// settle leaves the ends raw and the rest compressed.
func (l *List) settle() {
	if depth := l.opts.depth(); depth > 0 {
		if l.relinked {
			l.settleEnd(l.nodes.Head(), (*link).Next, depth)
			l.settleEnd(l.nodes.Tail(), (*link).Prev, depth)
		}
		for _, at := range l.opened {
			if n := &at.Value; l.nodes.Contains(at) && !n.outer && !n.settled {
				l.compress(n)
			}
		}
	}
	clear(l.opened)
	l.opened, l.relinked = l.opened[:0], false
}

// settleEnd decompresses depth nodes from one end, and then compresses those
// that new nodes have pushed inward.
func (l *List) settleEnd(at *link, inward func(*link) *link, depth int) {
	for range min(depth, l.nodes.Len()) {
		l.decompress(&at.Value)
		at.Value.outer = true
		at = inward(at)
	}
	for inner := l.nodes.Len() - 2*depth; inner > 0 && !at.Value.settled; inner-- {
		l.compress(&at.Value)
		at = inward(at)
	}
}
