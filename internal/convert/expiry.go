package convert

import (
	"bytes"
	"encoding/binary"

	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// In a hash with field expiry, Redis puts each expiry before its field, as a
// distance from the earliest. Valkey puts the time itself after the value.
const neverInValkey int64 = -1

// addTriples writes a listpack of fields, values and expiries for Valkey.
func (c *rewriter) addTriples(b *rdb.Batch, r *rdb.Record) {
	for _, it := range b.Items(r) {
		c.writeLength(int(it.Count) / 3)
		place := 0
		for v := range b.Values(&it) {
			if place++; place%3 != 0 {
				c.writeString(v.AppendText(nil))
				continue
			}
			if v.Int == 0 {
				v.Int = neverInValkey
			}
			c.write(binary.LittleEndian.AppendUint64(c.scratch[:0], uint64(v.Int)))
		}
	}
}

// moveExpiries rewrites the hash table in the body for the other product.
func (c *rewriter) moveExpiries(from rdb.Type) error {
	c.spare.Reset()
	c.recoder.start(&c.spare, c.body.Reader())
	if from != rdb.TypeValkeyHash2 {
		c.recoder.hashForValkey(from)
	} else if !c.recoder.hashForRedis() {
		c.record.refused = "hash with a field that expires later than Redis can hold"
	}
	c.body, c.spare = c.spare, c.body
	return c.recoder.err
}

func (n *recoder) hashForValkey(from rdb.Type) {
	earliest := int64(1)
	if from == rdb.TypeHashMetadata {
		earliest = n.readTime()
	}
	for left := n.length(); left > 0 && n.err == nil; left-- {
		at := neverInValkey
		if distance := n.readLength(); distance != 0 {
			at = earliest + int64(distance) - 1
		}
		n.str()
		n.str()
		n.writeTime(at)
	}
}

func (n *recoder) hashForRedis() (fits bool) {
	n.writeTime(1) // any time up to the earliest will do
	out, pair := n.out, new(bytes.Buffer)
	for left := n.length(); left > 0 && n.err == nil; left-- {
		pair.Reset()
		n.out = pair
		n.str()
		n.str()
		n.out = out
		switch at := n.readTime(); {
		case at > walk.MaxFieldExpiry:
			return false
		case at == neverInValkey:
			n.writeLength(0)
		default:
			n.writeLength(uint64(max(at, 1)))
		}
		n.write(pair.Bytes())
	}
	return true
}
