package value

import (
	"slices"

	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// NeedsRecount reports whether a type has counts that a [Recount] can make true.
func NeedsRecount(t rdb.Type) bool { return isStream(t) }

// A Recount rewrites one sound stream as every server takes it: its length and
// its nodes' counts follow from its entries, and a node with no live entry goes.
type Recount struct {
	Changed    bool // some count
	EmptyNodes uint64

	live, nodes uint64
	storedNodes []byte // their number, as the file has it
}

// Splice is [Splice] for each part of the stream in order. replace, which may be
// nil, gets the items that need no recount. The number of nodes is not written,
// as only the end tells it: see [Recount.NodeCount].
func (c *Recount) Splice(b *rdb.Batch, r *rdb.Record, spelling listpack.Spelling, write func([]byte), replace func(*rdb.Item) []byte) {
	rest := *r
	if r.First {
		var width int
		c.nodes, width = rdb.ParseLength(b.Span(r.ValueOffset, r.End))
		rest.ValueOffset += int64(width)
		c.storedNodes = slices.Clone(b.Span(r.ValueOffset, rest.ValueOffset))
	}
	items, next := b.Items(r), 0
	var node streamNode
	Splice(b, &rest, write, func(it *rdb.Item) (stored []byte) {
		next++
		switch {
		case next < len(items) && items[next].Role == rdb.RoleListpack: // it is that node's id
			node = streamNode{}
			if b.Values(&items[next])(node.take); node.seen == 0 {
				return []byte{}
			}
		case it.Role == rdb.RoleListpack:
			stored = c.node(b, it, &node, spelling)
		case statesLength(it):
			state := b.Stored(it)
			if length, width := rdb.ParseLength(state); length != c.live {
				c.Changed, stored = true, append(rdb.AppendLength(nil, c.live), state[width:]...)
			}
		}
		if stored == nil && replace != nil {
			return replace(it)
		}
		return stored
	})
}

func (c *Recount) node(b *rdb.Batch, it *rdb.Item, node *streamNode, spelling listpack.Spelling) (stored []byte) {
	c.live += uint64(node.seen)
	c.Changed = c.Changed || node.seen != node.live
	switch node.seen {
	case 0:
		c.EmptyNodes++
		return []byte{}
	case node.live:
		return nil
	}
	entries := slices.Collect(b.Values(it))
	deleted := entries[streamDeleted].Int + node.live - node.seen
	entries[streamCount], entries[streamDeleted] = packed.Value{IsInt: true, Int: node.seen}, packed.Value{IsInt: true, Int: deleted}
	return rdb.AppendString(nil, listpack.Encode(nil, slices.Values(entries), spelling), it.Compressed())
}

// NodeCount returns the bytes that go before all that Splice wrote, or none if
// it was not used.
func (c *Recount) NodeCount() []byte {
	if c.EmptyNodes == 0 {
		return c.storedNodes
	}
	return rdb.AppendLength(nil, c.nodes-c.EmptyNodes)
}
