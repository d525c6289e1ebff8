package diff

import (
	"math"

	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// readItems reads a part straight from its batch's items, if its type allows. That
// is twice as fast as by entries, and reaches a list's nodes after a damaged one.
func (c *content) readItems(b *rdb.Batch, r *rdb.Record) bool {
	var take func(packed.Value) bool
	switch oneBlob := r.Type.ValuesPerEntry() > 0 && !r.Type.EntriesExpire(); {
	case r.Type.IsList():
		take, c.chained = c.takeElement, true
	case r.Type == rdb.TypeString, r.Type == rdb.TypeSet, r.Type == rdb.TypeZSet2 && r.First && r.Last && !c.damaged:
	case !oneBlob:
		return false
	case c.kind == "hash":
		take = c.takeField
	case c.kind == "zset":
		take = c.takeScored
	default:
		take = c.takeMember
	}
	items := b.Items(r)
	for i := range items {
		switch it := &items[i]; {
		case !it.Sound():
		case take != nil:
			b.Values(it)(take)
		case r.Type == rdb.TypeString:
			c.add(partValue, nil, b.Bytes(it))
		case r.Type == rdb.TypeSet:
			c.add(partMember, b.Bytes(it), nil)
		default:
			c.addScored(b.Bytes(it), math.Float64frombits(wordAt(b.Span(it.End(), r.End))))
		}
	}
	return true
}

// textOf returns a value as a server would reply it. A number's digits are put in room.
func textOf(v *packed.Value, room *[]byte) []byte {
	if !v.IsInt {
		return v.Str
	}
	*room = packed.AppendInt((*room)[:0], v.Int)
	return *room
}

func (c *content) addElement(v packed.Value) bool {
	element := textOf(&v, &c.value)
	if c.chain.writeBounded(element); c.kept != nil {
		c.kept.addElement(element)
	}
	return true
}

func (c *content) addPackedMember(v packed.Value) bool {
	c.add(partMember, textOf(&v, &c.name), nil)
	return true
}

// startsPair keeps a value if it is the first of two. One that is left over is the walk's to report.
func (c *content) startsPair(v *packed.Value) bool {
	if c.paired = !c.paired; c.paired {
		c.first = textOf(v, &c.name)
	}
	return c.paired
}

func (c *content) addPackedField(v packed.Value) bool {
	if !c.startsPair(&v) {
		c.add(partField, c.first, textOf(&v, &c.value))
	}
	return true
}

func (c *content) addPackedScore(v packed.Value) bool {
	if !c.startsPair(&v) {
		score, ok := rdb.PackedScore(v)
		c.addScored(c.first, score)
		c.damaged = c.damaged || !ok
	}
	return true
}
