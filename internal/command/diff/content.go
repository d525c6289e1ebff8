package diff

import (
	"errors"
	"math"

	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// deadlines say what has run out, and is not compared. Both are Unix milliseconds, or 0.
type deadlines struct{ fields, producers int64 }

// A content turns one value after another into items, and digests them.
type content struct {
	deadlines deadlines
	// kept gets every item, if it is not nil.
	kept *items

	gathered
	entries          rdb.EntryReader
	chain            chain  // of a list or an opaque value
	buf, name, value []byte // scratch

	// A stream's open group, as appendString gives it, and its open consumer.
	group, consumer []byte
	// pending entries of the group wait for the claims that name their consumers.
	pending []rdb.StreamPending
	sorted  bool
}

// gathered is what is known of one value so far.
type gathered struct {
	values, expiries digest
	chained, opaque  bool
	damaged          bool
	// live and expired count fields and members.
	live, expired int64
	extras        streamExtras
}

func (c *content) add(p part, name, value []byte) { c.addExpiring(p, name, value, expiry{}) }

func (c *content) addExpiring(p part, name, value []byte, e expiry) {
	if e.set && e.ms < c.deadlines.fields {
		c.expired++
		return
	}
	c.live++
	c.buf = appendBounded(appendBounded(append(c.buf[:0], byte(p)), name), value)
	d := digestOf(c.buf)
	if c.values.add(d); e.set {
		d = digestOf(e.appendTo(d.appendTo(c.buf[:0])))
		c.expiries.add(d)
	}
	if c.kept != nil {
		c.kept.add(item{p, name, value, e}, d)
	}
}

// read takes the next part of a key. At the last, all of the value is gathered.
func (c *content) read(b *rdb.Batch, r *rdb.Record) {
	if r.First {
		c.gathered = gathered{}
		if r.TypeOffset > r.Offset {
			c.readAttributes(b, r)
		}
	}
	c.damaged = c.damaged || r.Broken || !allSound(b.Head(r)) || !allSound(b.Items(r))
	switch {
	case r.Type == rdb.TypeString:
		c.readString(b, r)
	case r.Type.IsList():
		c.readList(b, r)
	default:
		c.readEntries(b, r)
	}
	if !r.Last || !c.chained {
		return
	}
	if d := c.chain.finish(); c.opaque {
		c.add(partOpaque, []byte(opaqueName(r)), d.appendTo(nil))
	} else {
		c.values.add(d)
	}
}

func allSound(items []rdb.Item) bool {
	for i := range items {
		if !items[i].Sound() {
			return false
		}
	}
	return true
}

func (c *content) readString(b *rdb.Batch, r *rdb.Record) {
	if items := b.Items(r); len(items) > 0 && items[0].Sound() {
		c.add(partValue, nil, b.Bytes(&items[0]))
	}
}

// readList goes by nodes, as those after a damaged one are still good.
func (c *content) readList(b *rdb.Batch, r *rdb.Record) {
	c.chained = true
	items := b.Items(r)
	for i := range items {
		if !items[i].Sound() {
			continue
		}
		b.Values(&items[i])(func(v packed.Value) bool {
			element := v.Str
			if v.IsInt {
				c.value = packed.AppendInt(c.value[:0], v.Int)
				element = c.value
			}
			if c.chain.writeBounded(element); c.kept != nil {
				c.kept.addElement(element)
			}
			return true
		})
	}
}

func (c *content) readEntries(b *rdb.Batch, r *rdb.Record) {
	scored := r.Type.Kind() == "zset"
	c.entries.Entries(b, r)(func(entry rdb.Entry, err error) bool {
		switch e := entry.(type) {
		case *rdb.Field:
			c.addExpiring(partField, e.Name.Bytes, e.Value.Bytes, expiryOf(e.ExpireMs, e.HasExpiry))
		case *rdb.Member:
			c.addMember(e, scored)
		case *rdb.Element:
			c.name = appendNumber(c.name[:0], e.Index)
			c.add(partSlot, c.name, e.Value.Bytes)
		case nil:
			_, opaque := errors.AsType[*rdb.UnsupportedError](err)
			c.opaque, c.damaged = c.opaque || opaque, c.damaged || !opaque
		default:
			c.addOfStream(entry)
		}
		return true
	})
	switch {
	case c.opaque:
		c.chained = true
		writePlain(c.chain.write, b, max(r.Offset, r.ValueOffset), r.End, b.Items(r))
	case r.Type.Kind() == "stream":
		c.endStreamPart(b, r)
	case r.Type == rdb.TypeArray && r.First && !c.damaged:
		c.readPosition(b.Span(r.ValueOffset, r.End))
	}
}

func (c *content) addMember(m *rdb.Member, scored bool) {
	p, score := partMember, c.value[:0]
	if scored {
		// A server that packs a sorted set as it loads it may turn -0 into 0.
		bits := math.Float64bits(m.Score)
		if m.Score == 0 {
			bits = 0
		}
		p, score = partScored, appendWord(score, bits)
		c.value = score
	}
	c.addExpiring(p, m.Name.Bytes, score, expiryOf(m.ExpireMs, m.HasExpiry))
}

// readPosition takes an array's start: its length, whether it has a position, and that.
func (c *content) readPosition(start plain) {
	if start.length(); start.length() == 1 {
		c.add(partPosition, nil, appendNumber(nil, start.length()))
	}
}

// roomy is the most that scratch memory keeps from batch to batch.
const roomy = 1 << 20

// endBatch lets go of the memory that a huge string took.
func (c *content) endBatch() {
	if cap(c.name)+cap(c.value) > roomy {
		c.name, c.value = nil, nil
	}
}
