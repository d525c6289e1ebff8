package memory

import (
	"encoding/binary"
	"math"

	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// The ways to get at a collection's entries, from the fastest.

// addCollection takes a part of a hash, a set or a sorted set.
func (m *Measurer) addCollection(p *plan, b *rdb.Batch, r *rdb.Record) {
	items := b.Items(r)
	switch {
	case r.Type == rdb.TypeSet:
		for i := range items {
			if it := &items[i]; it.Sound() {
				m.collection.addMember(wordOfItem(b, it))
			}
		}
	case r.Type == rdb.TypeHash, r.Type == rdb.TypeZSet2:
		m.addPairs(p, b, r)
	case r.Type.ValuesPerEntry() > 0:
		if len(items) > 0 && items[0].Sound() {
			m.addBlob(p, b, &items[0], r.Type.ValuesPerEntry())
		}
	default:
		m.addEntries(b, r)
	}
}

func (m *Measurer) addBlob(p *plan, b *rdb.Batch, it *rdb.Item, perEntry int) {
	c := &m.collection
	if p.keepsBlob {
		count := int64(it.Count) / int64(perEntry)
		if m.blobSize, m.kept = int64(it.Size), count <= c.limits.Of(p.limit); m.kept {
			c.count = count
			return
		}
	}
	var entry [3]packed.Value
	place := 0
	for v := range b.Values(it) {
		entry[place] = v
		if place++; place < perEntry {
			continue
		}
		place = 0
		switch name := wordOfValue(entry[0]); {
		case p.kind == setKind:
			c.addMember(name)
		case p.kind == zsetKind:
			c.addScored(name, wordOfValue(entry[1]))
		case p.expiring:
			c.addField(name, wordOfValue(entry[1]), &entry[2].Int)
		default:
			c.addField(name, wordOfValue(entry[1]), nil)
		}
	}
}

// sequelSize is enough of what follows a name to tell a score, or a value's
// length and whether it is an integer.
const sequelSize = 32

// An openPair is a name that ended a part, and what there is of its sequel.
type openPair struct {
	name   word
	sequel [sequelSize]byte
	filled int
	open   bool
}

// addPairs takes a table of names, each with a value or a score. Only the names
// are items, so the others are read where they lie.
func (m *Measurer) addPairs(p *plan, b *rdb.Batch, r *rdb.Record) {
	last := &m.lastPair
	closePair := func() {
		if last.open {
			m.addPair(p, last.name, last.sequel[:last.filled])
			last.open = false
		}
	}
	if last.open {
		last.filled += copy(last.sequel[last.filled:], b.Span(r.Offset, r.End))
	}
	items := b.Items(r)
	for i := range items {
		it := &items[i]
		if it.Role != rdb.RoleMember || !it.Sound() {
			continue
		}
		closePair()
		if name, sequel := wordOfItem(b, it), b.Span(it.End(), max(r.End, it.End())); len(sequel) >= sequelSize {
			m.addPair(p, name, sequel)
		} else {
			last.name, last.filled, last.open = name, copy(last.sequel[:], sequel), true
		}
	}
	if r.Last {
		closePair()
	}
}

func (m *Measurer) addPair(p *plan, name word, sequel []byte) {
	switch c := &m.collection; {
	case p.kind == hashKind:
		if value, size := storedWord(sequel); size > 0 {
			c.addField(name, value, nil)
		}
	case len(sequel) >= 8:
		c.addScored(name, c.scoreWord(math.Float64frombits(binary.LittleEndian.Uint64(sequel))))
	}
}

// addEntries takes any of the rarer types.
func (m *Measurer) addEntries(b *rdb.Batch, r *rdb.Record) {
	m.entries.Entries(b, r)(m.takeEntry)
}

func (m *Measurer) addEntry(e rdb.Entry, _ error) bool {
	c, p := &m.collection, m.plan
	switch e := e.(type) {
	case nil:
	case *rdb.Element:
		m.array.add(c.layout, e.Index, e.Value.Bytes)
	case *rdb.Field:
		switch name, value := wordOf(e.Name.Bytes), wordOf(e.Value.Bytes); {
		case p.kind == templatedKind:
			c.addMember(value)
		case p.expiring:
			c.addField(name, value, &e.ExpireMs)
		default:
			c.addField(name, value, nil)
		}
	case *rdb.Member:
		if name := wordOf(e.Name.Bytes); p.kind == zsetKind {
			c.addScored(name, c.scoreWord(e.Score))
		} else {
			c.addMember(name)
		}
	default:
		m.stream.addEntry(e)
	}
	return true
}
