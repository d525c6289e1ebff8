package convert

import (
	"bytes"
	"encoding/binary"
	"io"
	"strings"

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

// hasExpiries reports whether the fields or members of a type can expire.
func hasExpiries(t rdb.Type) bool { return strings.HasSuffix(t.Encoding(), " expiry") }

// dropExpiries has the record written as a plain hash or set.
func (c *rewriter) dropExpiries(from rdb.Type) {
	rec := &c.record
	rec.leaveOut("the expiry of its " + map[string]string{"hash": "fields", "set": "members"}[from.Kind()])
	if rec.typ, rec.retype = rdb.TypeHash, (retyping{recodes: true}); from.Kind() == "set" {
		rec.typ = rdb.TypeSet
	}
	if strings.HasPrefix(from.Encoding(), "listpack") {
		rec.retype = retyping{add: (*rewriter).addWithoutExpiries}
	}
}

// addWithoutExpiries takes a listpack in which an expiry ends each field or member.
func (c *rewriter) addWithoutExpiries(b *rdb.Batch, r *rdb.Record) {
	size := 3
	if c.record.typ == rdb.TypeSet {
		size = 2
	}
	for _, it := range b.Items(r) {
		c.writeLength(int(it.Count) / size)
		place := 0
		for v := range b.Values(&it) {
			if place++; place%size != 0 {
				c.writeString(v.AppendText(nil))
			}
		}
	}
}

// recodeExpiries rewrites the hash table in the body as the record's new type.
func (c *rewriter) recodeExpiries(from rdb.Type) error {
	c.spare.Reset()
	c.recoder.start(&c.spare, c.body.Reader())
	switch to := c.record.typ; {
	case to == rdb.TypeValkeyHash2:
		c.recoder.hashForValkey(from)
	case !hasExpiries(to):
		c.recoder.withoutExpiries(from)
	case c.recoder.hashForRedis():
	case c.opts.DropMetadata:
		c.dropExpiries(from)
		return c.recodeExpiries(from)
	default:
		c.loseMetadata("hash with a field that expires later than Redis can hold")
	}
	c.body, c.spare = c.spare, c.body
	return c.recoder.err
}

func (n *recoder) withoutExpiries(from rdb.Type) {
	if from == rdb.TypeHashMetadata || from == rdb.TypeSetMetadata {
		n.readTime()
	}
	out, since, isHash := n.out, from.Since(), from.Kind() == "hash"
	for left := n.length(); left > 0 && n.err == nil; left-- {
		if since.Version > 0 && !since.Valkey {
			n.readLength()
		}
		if n.str(); isHash {
			n.str()
		}
		if since.Valkey {
			n.readTime()
		} else if since.Version == 0 { // Dragonfly's is a string
			n.out = io.Discard
			n.str()
			n.out = out
		}
	}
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
