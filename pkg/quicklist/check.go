package quicklist

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
)

// Check verifies the list's invariants, and reports the first that is broken:
// every node is valid and holds as many elements as it says and at least one,
// the ends are raw, inner nodes are compressed if they can be, and every
// bookmark is on a node of the list. The fill is no invariant, as Replace and
// AppendNode may exceed it.
func (l *List) Check() error {
	var buf []byte
	index, total, depth := 0, 0, l.opts.depth()
	for at := range l.nodes.All() {
		inner := depth > 0 && index >= depth && index < l.nodes.Len()-depth
		if err := at.Value.check(&buf, inner && !slices.Contains(l.opened, at)); err != nil {
			return fmt.Errorf("quicklist: node %d: %w", index, err)
		}
		index++
		total += at.Value.count
	}
	if total != l.count {
		return fmt.Errorf("quicklist: length is %d, but the nodes hold %d", l.count, total)
	}
	for name, at := range l.bookmarks {
		if !l.nodes.Contains(at) {
			return fmt.Errorf("quicklist: bookmark %q is on no node of the list", name)
		}
	}
	return nil
}

func (n *node) check(buf *[]byte, inner bool) error {
	data := n.data(buf)
	count, err := n.container.validate(data)
	switch {
	case err != nil:
		return err
	case count == 0:
		return errors.New("it is empty")
	case count != n.count || len(data) != n.size:
		return fmt.Errorf("it claims %d elements in %d bytes, but has %d in %d", n.count, n.size, count, len(data))
	case !inner && n.lzf != nil:
		return errors.New("it is compressed, but the depth keeps it raw")
	case inner && !bytes.Equal(n.lzf, Compress(nil, data)):
		return errors.New("it is not compressed as an inner node is")
	}
	return nil
}
