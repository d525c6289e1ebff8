package quicklist

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/zltool/zltool/pkg/lzf"
)

// A Container is the format of a node's data.
type Container uint8

// The containers.
const (
	Plain Container = iota // one element, as it is
	Ziplist
	Listpack
)

// String returns "plain", "ziplist" or "listpack".
func (c Container) String() string {
	if c > Listpack {
		return fmt.Sprintf("Container(%d)", uint8(c))
	}
	return [...]string{"plain", "ziplist", "listpack"}[c]
}

// A Node is a view of one node. Its slices are lent, and must not be changed.
type Node struct {
	Container Container
	Count     int    // of its elements
	Data      []byte // uncompressed
	LZF       []byte // nil unless the node is held compressed
}

// A node keeps its data in lzf if that is set, else in plain or pack, by its
// container. Bytes in lzf are never written to, so copies of a list share them.
type node struct {
	container   Container
	count, size int // of the uncompressed data
	pack        pack
	plain       []byte
	lzf         []byte

	outer   bool // within the depth of an end
	settled bool // compressed, or found not worth it, since it last changed
}

// start makes n a node of one element, in the buffers that it has.
func (n *node) start(o *Options, element []byte) {
	if o.plain(len(element)) {
		n.setPlain(element)
		return
	}
	if n.pack == nil {
		n.pack = o.newPack()
	}
	n.pack.Reset()
	n.container = o.container()
	n.insert(0, element)
}

func (n *node) setPlain(element []byte) {
	n.container, n.count, n.size = Plain, 1, len(element)
	n.plain = append(n.plain[:0], element...)
}

func (n *node) insert(index int, element []byte) {
	_ = n.pack.Insert(index, element)
	n.measure()
}

func (n *node) deleteRange(index, count int) {
	n.pack.DeleteRange(index, count)
	n.measure()
}

func (n *node) measure() { n.count, n.size = n.pack.Len(), n.pack.Size() }

// data returns the uncompressed bytes, and leaves the node as it is. If it has
// to decompress them, it does so into *buf.
func (n *node) data(buf *[]byte) []byte {
	switch {
	case n.lzf != nil:
		*buf = slices.Grow((*buf)[:0], n.size)[:n.size]
		_ = lzf.Decompress(*buf, n.lzf) // Compress wrote it
		return *buf
	case n.container == Plain:
		return n.plain
	default:
		return n.pack.Bytes()
	}
}

// hold makes a copy of data, which must be valid, the node's raw form.
func (n *node) hold(o *Options, data []byte) {
	if n.container == Plain {
		n.plain = bytes.Clone(data)
	} else {
		n.pack = o.copyPack(data)
	}
	n.lzf = nil
}
