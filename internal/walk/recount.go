package walk

import (
	"slices"

	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Recount sets one stream's length, and its nodes' counts, from its entries.
type Recount struct {
	Changed bool
	live    uint64
}

// Item takes each item of a sound stream in order. It returns what to store
// in the item's place, or nil if the item is right.
func (c *Recount) Item(b *rdb.Batch, it *rdb.Item, spelling listpack.Spelling) (stored []byte) {
	switch {
	case it.Role == rdb.RoleListpack:
		var node streamNode
		b.Values(it)(node.take)
		if c.live += uint64(node.seen); node.seen != node.live {
			entries := slices.Collect(b.Values(it))
			deleted := entries[streamDeleted].Int + node.live - node.seen
			entries[streamCount], entries[streamDeleted] = packed.Value{IsInt: true, Int: node.seen}, packed.Value{IsInt: true, Int: deleted}
			stored = rdb.AppendString(nil, listpack.Encode(nil, slices.Values(entries), spelling), it.Compressed())
		}
	case statesLength(it):
		state := b.Stored(it)
		if length, width := rdb.ParseLength(state); length != c.live {
			stored = append(rdb.AppendLength(nil, c.live), state[width:]...)
		}
	}
	c.Changed = c.Changed || stored != nil
	return stored
}
