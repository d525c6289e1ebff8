package memory

import (
	"encoding/binary"

	"github.com/zltool/zltool/internal/server"
)

// A radix measures the radix tree of some keys, which must come in rising order,
// as a server saves them. It holds only the path to the last.
type radix struct {
	*layout
	last               []byte
	path               []radixNode
	keys, nodes, bytes int64
}

// A radixNode is a place at which a key ends or the tree forks.
type radixNode struct {
	depth, children int
	isKey           bool
	// firstRun is how many bytes lie between its first branch and the next such place.
	firstRun int
}

func (t *radix) add(key []byte) {
	shared := 0
	for shared < min(len(key), len(t.last)) && key[shared] == t.last[shared] {
		shared++
	}
	if t.keys > 0 {
		if shared == len(key) {
			return // out of order, or there twice
		}
		t.closeTo(shared)
	}
	t.keys++
	t.last, t.path = append(t.last[:0], key...), append(t.path, radixNode{depth: len(key), isKey: true})
}

// closeTo ends the nodes that lie deeper than depth, and leaves one there.
func (t *radix) closeTo(depth int) {
	for len(t.path) > 0 && t.path[len(t.path)-1].depth > depth {
		top := len(t.path) - 1
		child := t.path[top]
		t.closeNode(child)
		if t.path = t.path[:top]; top == 0 || t.path[top-1].depth < depth {
			t.path = append(t.path, radixNode{depth: depth})
		}
		parent := &t.path[len(t.path)-1]
		run := child.depth - parent.depth - 1
		if parent.children++; parent.children == 1 {
			parent.firstRun = run
		} else {
			t.addRun(run)
		}
	}
}

func (t *radix) closeNode(n radixNode) {
	letters, pointers := n.children, n.children
	if n.children == 1 {
		letters += n.firstRun // it holds the run itself
	} else {
		t.addRun(n.firstRun)
	}
	if n.isKey {
		pointers++
	}
	t.addNode(letters, pointers)
}

func (t *radix) addRun(length int) {
	if length > 0 {
		t.addNode(length, 1)
	}
}

const radixHeader = 4

func (t *radix) addNode(letters, pointers int) {
	t.nodes++
	t.bytes += t.class(int64((radixHeader+letters+pointer-1)&^(pointer-1) + pointer*pointers))
}

// finish returns what the server reports for the tree, and starts the next.
func (t *radix) finish() int64 {
	const head, idSize, guessPerNode = 32, 16, radixHeader + 30*pointer
	if t.keys == 0 {
		t.addNode(0, 0)
	} else {
		t.closeTo(0)
		t.closeNode(t.path[0])
	}
	bytes := idSize*t.keys + guessPerNode*t.nodes
	if t.has(server.MeasuresRadixTrees) {
		bytes = head + t.bytes
	}
	t.reset()
	return bytes
}

func (t *radix) reset() { *t = radix{layout: t.layout, last: t.last[:0], path: t.path[:0]} }

// addNumbers adds a key of up to three numbers, in the form that sorts as bytes.
func (t *radix) addNumbers(numbers ...uint64) {
	key := make([]byte, 0, 3*8)
	for _, n := range numbers {
		key = binary.BigEndian.AppendUint64(key, n)
	}
	t.add(key)
}
