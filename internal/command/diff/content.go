package diff

import (
	"errors"
	"math"

	"github.com/zltool/zltool/internal/value"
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

	// These methods are bound once, as a closure for each key would cost more than most keys do.
	takeEntry                                      func(rdb.Entry, error) bool
	takeElement, takeMember, takeField, takeScored func(packed.Value) bool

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
	kind             string
	values, expiries digest
	chained, opaque  bool
	damaged          bool
	// live and expired count fields and members.
	live, expired int64
	extras        streamExtras
	// first is the name of a blob's pair whose value comes next, if paired.
	first  []byte
	paired bool
}

func newContent(d deadlines) *content {
	c := &content{deadlines: d, chain: newChain()}
	c.takeEntry, c.takeElement, c.takeMember, c.takeField, c.takeScored = c.addEntry, c.addElement, c.addPackedMember, c.addPackedField, c.addPackedScore
	return c
}

func (c *content) add(p part, name, value []byte) { c.addExpiring(p, name, value, expiry{}) }

func (c *content) addExpiring(p part, name, value []byte, e expiry) {
	if e.set && e.ms < c.deadlines.fields {
		c.expired++
		return
	}
	c.live++
	d := c.sum(p, name, value)
	if e.set {
		d = digestOf(e.appendTo(d.appendTo(c.buf[:0])))
		c.expiries.add(d)
	}
	if c.kept != nil {
		c.kept.add(item{p, name, value, e}, d)
	}
}

// sum is the one way into a value's digest, so that no part can pass for another.
func (c *content) sum(p part, name, value []byte) digest {
	c.buf = appendBounded(appendBounded(append(c.buf[:0], byte(p)), name), value)
	d := digestOf(c.buf)
	c.values.add(d)
	return d
}

// read takes the next part of a key. At the last, all of the value is gathered.
func (c *content) read(b *rdb.Batch, r *rdb.Record) {
	if r.First {
		if c.chained { // damage to its name took the last value's end out of the selection
			c.chain.finish()
		}
		c.gathered = gathered{}
		if r.TypeOffset > r.Offset {
			c.readAttributes(b, r)
		}
	}
	c.damaged = c.damaged || r.Broken || !allSound(b.Head(r)) || !allSound(b.Items(r))
	if c.kind = r.Type.Kind(); !c.readItems(b, r) {
		c.readEntries(b, r)
	}
	if !r.Last || !c.chained {
		return
	}
	c.value, c.chained = c.chain.finish().appendTo(c.value[:0]), false
	if c.opaque {
		c.add(partOpaque, []byte(opaqueName(r)), c.value)
	} else {
		c.sum(partElement, nil, c.value)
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

func (c *content) readEntries(b *rdb.Batch, r *rdb.Record) {
	c.entries.Entries(b, r)(c.takeEntry)
	switch {
	case c.opaque:
		c.chained = true
		writePlain(c.chain.write, b, max(r.Offset, r.ValueOffset), r.End, b.Items(r))
	case c.kind == "stream":
		c.endStreamPart(b, r)
	case r.Type == rdb.TypeArray && r.First && !c.damaged:
		if next := value.NextInsert(b, r); next != 0 {
			c.add(partPosition, nil, appendNumber(nil, next))
		}
	}
}

func (c *content) addEntry(entry rdb.Entry, err error) bool {
	switch e := entry.(type) {
	case *rdb.Field:
		c.addExpiring(partField, e.Name.Bytes, e.Value.Bytes, expiryOf(e.ExpireMs, e.HasExpiry))
	case *rdb.Member:
		if c.kind == "zset" {
			c.addScored(e.Name.Bytes, e.Score)
		} else {
			c.addExpiring(partMember, e.Name.Bytes, nil, expiryOf(e.ExpireMs, e.HasExpiry))
		}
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
}

func (c *content) addScored(member []byte, score float64) {
	bits := math.Float64bits(score)
	if score == 0 {
		bits = 0 // a server that packs a sorted set as it loads it may turn -0 into 0
	}
	c.value = appendWord(c.value[:0], bits)
	c.add(partScored, member, c.value)
}

// roomy is the most that scratch memory keeps from batch to batch.
const roomy = 1 << 20

// endBatch lets go of the memory that a huge string took.
func (c *content) endBatch() {
	if c.first = nil; cap(c.name)+cap(c.value) > roomy {
		c.name, c.value = nil, nil
	}
}
