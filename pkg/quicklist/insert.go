package quicklist

import (
	"bytes"

	"github.com/zltool/zltool/pkg/packed"
)

// PushHead adds an element before the first.
func (l *List) PushHead(element []byte) {
	l.grow(1, len(element))
	l.push(l.nodes.Head(), before, element)
}

// PushTail adds an element after the last.
func (l *List) PushTail(element []byte) {
	l.grow(1, len(element))
	l.push(l.nodes.Tail(), after, element)
}

// PushHeadAll pushes each element to the head in turn, as one LPUSH does. That
// differs from a command for each only under [Options.Bare].
func (l *List) PushHeadAll(elements [][]byte) {
	l.growBy(elements)
	for _, element := range elements {
		l.push(l.nodes.Head(), before, element)
	}
}

// PushTailAll is PushHeadAll for the tail and RPUSH.
func (l *List) PushTailAll(elements [][]byte) {
	l.growBy(elements)
	for _, element := range elements {
		l.push(l.nodes.Tail(), after, element)
	}
}

// InsertBefore adds an element before the one at index.
func (l *List) InsertBefore(index int, element []byte) error { return l.insert(index, before, element) }

// InsertAfter adds an element after the one at index.
func (l *List) InsertAfter(index int, element []byte) error { return l.insert(index, after, element) }

// Replace sets the element at index. Its node may grow past the fill: only an
// element that needs a plain node splits it.
func (l *List) Replace(index int, element []byte) error {
	at, offset := l.locate(index)
	if at == nil {
		return packed.ErrIndex
	}
	l.grow(1, len(element))
	n, plain := l.open(at), l.opts.plain(len(element))
	switch {
	case n.container == Plain && plain:
		n.setPlain(element)
	case n.container == Plain:
		l.place(at, 0, after, element)
		l.detach(at, at.Next())
	case !plain && n.pack.Replace(offset, element) == nil:
		n.measure()
	default:
		own := l.isolate(at, offset+1, after, element)
		l.cut(at, offset, 1)
		if offset > 0 && l.opts.Rules >= Redis72 {
			l.mergeAround(own)
		}
	}
	l.shrink()
	l.finish()
	return nil
}

func (l *List) push(end *link, s side, element []byte) {
	if l.hasRoom(end, element) {
		l.open(end).insert(s.edge(&end.Value), element)
	} else {
		l.attachElement(end, s, element)
	}
	l.count++
	l.finish()
}

func (l *List) insert(index int, s side, element []byte) error {
	at, offset := l.locate(index)
	if at == nil {
		return packed.ErrIndex
	}
	l.grow(1, len(element))
	l.place(at, offset, s, element)
	l.count++
	l.finish()
	return nil
}

// place is the insert table. It puts element on one side of a node's entry.
func (l *List) place(at *link, offset int, s side, element []byte) {
	gap := offset
	if s == after {
		gap++
	}
	atEdge, neighbour := gap == s.edge(&at.Value), s.of(at)
	switch {
	case l.opts.plain(len(element)):
		l.isolate(at, gap, s, element)
	case l.hasRoom(at, element):
		l.open(at).insert(gap, element)
	case atEdge && l.hasRoom(neighbour, element):
		l.open(neighbour).insert((!s).edge(&neighbour.Value), element)
	case atEdge && (neighbour != nil || at.Value.container != Ziplist):
		l.attachElement(at, s, element)
	default:
		element = bytes.Clone(element) // it may lie in the bytes that the split moves
		part := &l.split(at, gap, s).Value
		part.insert((!s).edge(part), element)
		l.mergeAround(at)
	}
}

func (l *List) hasRoom(at *link, element []byte) bool {
	return at != nil && (l.isListpack || l.opts.hasRoom(&at.Value, len(element)))
}

func (l *List) attachElement(mark *link, s side, element []byte) {
	var n node
	if !l.opts.plain(len(element)) {
		n.pack, l.spare = l.spare, nil
	}
	n.start(&l.opts, element)
	l.attach(mark, s, n)
}

// isolate gives element a node of its own, at a gap between a node's entries.
func (l *List) isolate(at *link, gap int, s side, element []byte) *link {
	var own node
	own.start(&l.opts, element) // before a split can move the element's bytes
	if gap != s.edge(&at.Value) {
		l.split(at, gap, s)
	}
	return l.attach(at, s, own)
}

// split moves the entries on one side of gap to a new node on that side. Both
// parts are cut from the whole, which keeps the prevlens that a server keeps.
func (l *List) split(at *link, gap int, s side) *link {
	n := l.open(at)
	part := node{container: n.container, pack: l.opts.copyPack(n.pack.Bytes())}
	front, back, count := &part, n, n.count
	if s == after {
		front, back = back, front
	}
	front.deleteRange(gap, count)
	back.deleteRange(0, gap)
	added := l.attach(at, s, part)
	if s == before {
		l.moveBookmarks(at, added)
	}
	return added
}

func (l *List) mergeAround(center *link) {
	l.merge(center.Prev().Prev(), center.Prev())
	l.merge(center.Next(), center.Next().Next())
	if prev := center.Prev(); l.merge(prev, center) {
		center = prev
	}
	l.merge(center, center.Next())
}

// merge moves the entries of b to the node before it, a, if the fill allows.
func (l *List) merge(a, b *link) bool {
	if a == nil || b == nil || !l.opts.canMerge(&a.Value, &b.Value) {
		return false
	}
	_ = mergePacks(l.open(a).pack, l.open(b).pack)
	a.Value.measure()
	l.detach(b, a)
	return true
}
