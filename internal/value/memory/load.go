package memory

import (
	"math"

	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/rdb"
)

// What becomes of a hash, a set or a sorted set as a server loads it. The bytes
// of a Usage here leave out the key and its object.

const intsetHeader = 8

func (l *layout) packName() string {
	if l.has(server.Listpacks) {
		return "listpack"
	}
	return "ziplist"
}

// blobUsage returns the usage of a blob that a server keeps packed at this size.
func (l *layout) blobUsage(p *plan, size int64) Usage {
	switch {
	case p.form == intsetForm:
		return Usage{Bytes: l.block(size), Encoding: "intset"}
	case p.expiring:
		return Usage{Bytes: l.ExpiringPack + l.block(size), Encoding: "listpackex"}
	}
	return Usage{Bytes: l.block(size), Encoding: l.packName()}
}

// withEntries returns the cost of a table and of its entries, whose strings take so many bytes.
func (c *collection) withEntries(t *table, entry, strings int64) int64 {
	if t.buckets {
		entry = 0
	}
	return c.sampled(objectSize+c.tableBytes(t), entry*c.count+strings, c.count) - objectSize
}

func (c *collection) missing(exceeds LimitSet, packed Usage) Miss {
	return Miss{Exceeds: exceeds, Entries: c.count, Longest: c.longest, PackedBytes: packed.Bytes}
}

// packedUsage returns the usage of the value as one blob. stored is the size of
// the file's own, if the server would keep that.
func (c *collection) packedUsage(p *plan, stored int64) Usage {
	if stored == 0 {
		stored = c.packSize(&c.pack)
	}
	return c.blobUsage(p, stored)
}

// staysPacked knows that a server looks only at the count of a blob, but for a zipmap.
func staysPacked(p *plan, exceeds LimitSet, entries Limit) bool {
	return exceeds == 0 || p.form == blobForm && !exceeds.Has(entries)
}

func (c *collection) loadHash(p *plan, stored int64) Usage {
	exceeds := c.limits.exceeded(HashEntries, c.count) | c.limits.exceeded(HashValue, c.longest)
	packed := c.packedUsage(p, stored)
	indexed := p.expiring && c.has(server.IndexesFieldExpiry)
	if !indexed && staysPacked(p, exceeds, HashEntries) {
		return packed
	}
	var t table
	switch tooMany := exceeds.Has(HashEntries); {
	case indexed:
		t = c.presized(c.count)
	case p.form != tableForm:
		t = c.unpacked(c.count, server.PresizesHashes)
	case tooMany && p.expiring:
		t = c.grown(c.count)
	case tooMany:
		t = c.presized(c.count)
	default:
		// It is packed up to its first long string.
		t = c.unpacked(c.fitting, server.PresizesHashes)
		if !p.expiring {
			t.add(1)
		}
		if c.has(server.ReservesWholeHashes) {
			t.reserve(c.count)
		} else {
			t.reserve(c.count - c.fitting - 1)
		}
		t.add(c.count - t.used)
	}
	u := Usage{Bytes: c.withEntries(&t, entrySize, c.loose), Encoding: "hashtable"}
	if c.has(server.IndexesFieldExpiry) {
		u.Bytes += pointer + c.times.bytes(c.layout)
	}
	if !indexed {
		u.Miss = c.missing(exceeds, packed)
	}
	return u
}

// unpacked returns the table that a packed value of n entries becomes.
func (l *layout) unpacked(n int64, presizes server.Trait) table {
	if l.has(presizes) {
		return l.presized(n)
	}
	return l.grown(n)
}

func (c *collection) loadSet(p *plan, stored int64) Usage {
	var exceeds LimitSet
	var packed Usage
	tooMany := c.limits.exceeded(IntsetEntries, c.count)
	switch {
	case p.form == blobForm:
		exceeds, packed = c.limits.exceeded(SetEntries, c.count)|c.limits.exceeded(SetValue, c.longest), c.packedUsage(p, stored)
	case c.fitting == c.count:
		width := max(powerOfTwo(int64(intBits(c.widestInt.number)+7)/8), 2)
		exceeds, packed = tooMany, c.blobUsage(&plan{form: intsetForm}, max(stored, intsetHeader+width*c.count))
	case c.has(server.ListpackSets):
		// A server starts with an intset, so its limit holds for these too. It
		// makes room for that many of the widest integer, and never gives any back.
		exceeds = tooMany | c.limits.exceeded(SetEntries, c.count) | c.limits.exceeded(SetValue, c.longest)
		size := c.packSize(&c.pack)
		if !c.has(server.CountsBytes) {
			size = max(size, c.packSize(&pack{entries: c.fitting * listpackEntry(c.widestInt)}))
		}
		packed = c.blobUsage(p, size)
	}
	if packed.Bytes > 0 && staysPacked(p, exceeds, SetEntries) {
		return packed
	}
	t := c.presized(c.count)
	if tooMany == 0 && !c.has(server.PresizesSets) {
		t = c.presized(c.fitting)
		t.reserve(c.count)
		t.add(c.count - c.fitting)
	}
	u := Usage{Encoding: "hashtable"}
	if c.has(server.BareSetMembers) {
		linked := float64(c.count) - filledChains(c.count, t.slots)
		u.Bytes = c.withEntries(&t, 0, c.loose+int64(math.Round(2*pointer*linked)))
	} else {
		u.Bytes = c.withEntries(&t, entrySize, c.loose)
	}
	if exceeds != 0 {
		u.Miss = c.missing(exceeds, packed)
	}
	return u
}

func (c *collection) loadSortedSet(p *plan, stored int64) Usage {
	exceeds := c.limits.exceeded(ZSetEntries, c.count) | c.limits.exceeded(ZSetValue, c.longest)
	packed := c.packedUsage(p, stored)
	if staysPacked(p, exceeds, ZSetEntries) {
		return packed
	}
	t, entry := c.presized(c.count), int64(entrySize)
	if p.form != tableForm {
		t = c.unpacked(c.count, server.PresizesSets)
	}
	if c.has(server.SmallSortedEntries) {
		entry -= pointer
	}
	bytes := 2*pointer + c.SkipList + c.withEntries(&t, entry, int64(math.Round(c.nodeBytes)))
	return Usage{Bytes: bytes, Encoding: "skiplist", Miss: c.missing(exceeds, packed)}
}

// loadTemplated takes a hash whose values came as members. Its share of the template is left out.
func (c *collection) loadTemplated(t rdb.Type) Usage {
	if t == rdb.TypeHashTmplLP || t == rdb.TypeHashTmplLPRef {
		c.push(&c.pack, wordOfInt(0)) // the template's id
		return Usage{Bytes: c.packSize(&c.pack), Encoding: "template-listpack"}
	}
	return Usage{Bytes: pointer*(2+c.count) + c.loose, Encoding: "template-array"}
}
