package quicklist

import (
	"iter"

	"github.com/zltool/zltool/pkg/adlist"
	"github.com/zltool/zltool/pkg/internal/seek"
)

type link = adlist.Node[node]

// A List is a quicklist. The zero List is empty and has the zero Options. Copy
// one with Clone.
//
// A negative index counts from the tail, which is -1. Reading changes nothing,
// so any number of goroutines may read a List that none is editing.
type List struct {
	opts       Options
	nodes      adlist.List[node]
	count      int
	isListpack bool // small, so a server would hold it with no quicklist around it
	bookmarks  map[string]*link
	edits      uint64 // tells an iterator that its place is stale

	// What the edit under way leaves for settle.
	opened   []*link
	relinked bool

	scratch []byte
	// spare is the memory of the node that was last emptied. A queue needs a new
	// node at one end about as often as it loses one at the other.
	spare pack
}

// New returns an empty list.
func New(opts Options) *List { return &List{opts: opts} }

// Len returns the number of elements.
func (l *List) Len() int { return l.count }

// NodeCount returns the number of nodes.
func (l *List) NodeCount() int { return l.nodes.Len() }

// Options returns the options that the list was made with.
func (l *List) Options() Options { return l.opts }

// Nodes yields the nodes from head to tail. A Node's slices hold until the next
// edit. The list must not be edited during the loop.
func (l *List) Nodes() iter.Seq[Node] {
	return func(yield func(Node) bool) {
		for at := range l.nodes.All() {
			n := &at.Value
			if !yield(Node{Container: n.container, Count: n.count, Data: n.data(new([]byte)), LZF: n.lzf}) {
				return
			}
		}
	}
}

// Get returns a copy of an element, if there is one at index.
func (l *List) Get(index int) ([]byte, bool) {
	if element, ok := l.AppendElement([]byte{}, index); ok {
		return element, true
	}
	return nil, false
}

// AppendElement is Get into a buffer of the caller's.
func (l *List) AppendElement(dst []byte, index int) ([]byte, bool) {
	at, offset := l.locate(index)
	if at == nil {
		return dst, false
	}
	n := at.Value
	if n.lzf != nil {
		n.hold(&l.opts, n.data(new([]byte)))
	}
	if n.container == Plain {
		return append(dst, n.plain...), true
	}
	v, _ := n.pack.Get(offset)
	return v.AppendText(dst), true
}

// Clone returns a list with the same options and nodes, and no bookmarks.
func (l *List) Clone() *List {
	clone := &List{opts: l.opts, count: l.count, isListpack: l.isListpack}
	for at := range l.nodes.All() {
		n := at.Value
		if n.lzf == nil {
			n.hold(&l.opts, n.data(nil))
		}
		clone.attach(clone.nodes.Tail(), after, n)
	}
	clone.settle()
	return clone
}

// locate returns the node that holds an element and its index there, or nil.
func (l *List) locate(index int) (*link, int) {
	index, ok := seek.Index(index, l.count)
	if !ok {
		return nil, 0
	}
	if index < l.count/2 {
		at := l.nodes.Head()
		for ; index >= at.Value.count; at = at.Next() {
			index -= at.Value.count
		}
		return at, index
	}
	at := l.nodes.Tail()
	for index -= l.count - at.Value.count; index < 0; index += at.Value.count {
		at = at.Prev()
	}
	return at, index
}

// A side is a direction along the list.
type side bool

const (
	before side = false
	after  side = true
)

func (s side) of(at *link) *link {
	if s == after {
		return at.Next()
	}
	return at.Prev()
}

// edge returns the index at which an element joins n on that side.
func (s side) edge(n *node) int {
	if s == after {
		return n.count
	}
	return 0
}

// attach links a node on one side of mark, which is nil in an empty list.
func (l *List) attach(mark *link, s side, n node) *link {
	var at *link
	switch {
	case mark == nil:
		at = l.nodes.PushTail(n)
	case s == after:
		at = l.nodes.InsertAfter(mark, n)
	default:
		at = l.nodes.InsertBefore(mark, n)
	}
	l.opened, l.relinked = append(l.opened, at), true
	return at
}

// detach unlinks a node, and hands its bookmarks to heir.
func (l *List) detach(at, heir *link) {
	l.moveBookmarks(at, heir)
	l.nodes.Delete(at)
	l.relinked = true
}
