package diff

import (
	"encoding/binary"
	"slices"

	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// streamExtras are what only newer servers write of a stream, and make up when they
// load an older one. Each is 0 where the file lacks it, so it takes two to differ.
type streamExtras struct {
	// limits, on the ids of producers, are set by XCFGSET.
	limits uint64
	// counters digests how many entries were added and read, and the highest deleted id.
	counters uint64
}

func bothDiffer(a, b uint64) bool { return a != b && a != 0 && b != 0 }

// addOfStream leaves out a consumer's times, which are its idle time, and the first
// id and the length, which follow from the entries. The walk warns of a wrong length.
func (c *content) addOfStream(entry rdb.Entry) {
	name, value := c.name[:0], c.value[:0]
	switch e := entry.(type) {
	case *rdb.StreamEntry:
		for i := range e.Fields {
			value = appendString(appendString(value, e.Fields[i].Name.Bytes), e.Fields[i].Value.Bytes)
		}
		name = appendID(name, e.ID)
		c.add(partEntry, name, value)
	case *rdb.StreamInfo:
		c.add(partLastID, nil, appendID(value, e.LastID))
		c.extras.counters += digestOf(appendNumber(appendID(value, e.MaxDeletedID), e.Added)).Lo
	case *rdb.StreamGroup:
		c.group, c.pending, c.sorted = appendString(c.group[:0], e.Name.Bytes), c.pending[:0], false
		c.add(partGroup, e.Name.Bytes, appendID(value, e.LastID))
		c.extras.counters += digestOf(appendNumber(append(value, c.group...), uint64(e.Read))).Lo
	case *rdb.StreamPending:
		c.pending = append(c.pending, *e)
	case *rdb.StreamConsumer:
		c.consumer = append(c.consumer[:0], e.Name.Bytes...)
		name = append(append(name, c.group...), c.consumer...)
		c.add(partConsumer, name, nil)
	case *rdb.StreamClaim:
		c.addClaim(e)
	default:
		c.damaged = true // never call the same what this code does not know
	}
	c.name, c.value = name, value
}

// addClaim adds a pending entry. In a sound stream each has one claim.
func (c *content) addClaim(claim *rdb.StreamClaim) {
	if !c.sorted {
		slices.SortFunc(c.pending, func(a, b rdb.StreamPending) int { return value.CompareIDs(a.ID, b.ID) })
		c.sorted = true
	}
	i, found := slices.BinarySearchFunc(c.pending, claim.ID, func(p rdb.StreamPending, id rdb.StreamID) int { return value.CompareIDs(p.ID, id) })
	if !found {
		c.damaged = true
		return
	}
	delivery := binary.AppendUvarint(appendWord(c.value[:0], uint64(c.pending[i].DeliveredMs)), c.pending[i].Deliveries)
	if !claim.Released {
		delivery = appendString(delivery, c.consumer)
	}
	c.add(partPending, appendID(append(c.name[:0], c.group...), claim.ID), delivery)
}

func (c *content) endStreamPart(b *rdb.Batch, r *rdb.Record) {
	items := b.Items(r)
	for i := range items {
		it := &items[i]
		if !c.damaged && (it.Role == rdb.RoleStreamStat || it.Role == rdb.RoleStreamState) && rdb.Type(it.Count) == rdb.TypeStreamListpacks4 {
			var producers plain
			writePlain(func(p []byte) { producers = append(producers, p...) }, b, it.Offset, it.End(), items[i+1:])
			c.readProducers(producers)
		}
	}
	if r.Last {
		if c.pending = nil; r.Type < rdb.TypeStreamListpacks2 {
			c.extras.counters = 0
		}
	}
}

// readProducers takes the ids by which a stream knows a message that is sent again.
// A server forgets each after so many seconds, and when it loads one that is older.
func (c *content) readProducers(p plain) {
	seconds, most := p.length(), p.length()
	if c.extras.limits = seconds<<32 | most; c.kept != nil {
		limits := appendNumber(appendNumber(nil, seconds), most)
		c.kept.add(item{part: partLimits, value: limits}, digestOf(limits))
	}
	forgotten := uint64(max(c.deadlines.producers-int64(seconds)*1000, 0))
	for producers := p.length(); producers > 0; producers-- {
		producer := appendString(nil, p.string())
		for n := p.length(); n > 0; n-- {
			name := slices.Concat(producer, p.string())
			if id := (rdb.StreamID{Ms: p.length(), Seq: p.length()}); id.Ms >= forgotten {
				c.add(partProducer, name, appendID(nil, id))
			}
		}
	}
}
