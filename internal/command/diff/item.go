package diff

import (
	"encoding/binary"

	"github.com/zltool/zltool/pkg/rdb"
)

// A part is a kind of thing that a key holds.
type part uint8

// The parts. What an item's name and value are is beside each.
const (
	partValue    part = iota // none; the string
	partElement              // none; a list's element
	partSlot                 // an array's index; its element
	partField                // the field; its value
	partMember               // the member; none
	partScored               // the member; the bits of its score
	partEntry                // the id; names and values, each after its length
	partLastID               // none; the id
	partGroup                // the group; its last id
	partConsumer             // the group and the consumer; none
	partPending              // the group and the id; a delivery
	partProducer             // the producer and its message's id; the entry's id
	partLimits               // none; how long and how many ids of producers are kept
	partPosition             // none; where an array inserts next
	partOpaque               // what kind of value it is; its digest
	partMetadata             // what kind of attribute it is; its digest
)

// inOrder reports whether a value holds items of the part in their own order, and
// perhaps more of them than an index should.
func (p part) inOrder() bool { return p == partElement || p == partSlot || p == partEntry }

// An item is one thing that a key holds, in a form that no encoding affects. Two
// values are equal if their items are.
type item struct {
	part        part
	name, value []byte
	expiry      expiry
}

// An expiry is a Unix time in milliseconds, or none.
type expiry struct {
	ms  int64
	set bool
}

func expiryOf(ms int64, set bool) expiry {
	if !set {
		return expiry{}
	}
	return expiry{ms, true}
}

func (e expiry) appendTo(dst []byte) []byte {
	if !e.set {
		return append(dst, 0)
	}
	return appendWord(append(dst, 1), uint64(e.ms))
}

func (e expiry) pointer() *int64 {
	if !e.set {
		return nil
	}
	return new(e.ms)
}

// appendNumber and appendID give bytes that sort as the numbers do.
func appendNumber(dst []byte, n uint64) []byte { return binary.BigEndian.AppendUint64(dst, n) }

func appendID(dst []byte, id rdb.StreamID) []byte {
	return appendNumber(appendNumber(dst, id.Ms), id.Seq)
}

func appendString(dst, s []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(s))), s...)
}

// A cursor reads back what this package has appended.
type cursor []byte

func (c *cursor) bytes(n int) []byte {
	p := (*c)[:n:n]
	*c = (*c)[n:]
	return p
}

func (c *cursor) byte() byte       { return c.bytes(1)[0] }
func (c *cursor) word() uint64     { return wordAt(c.bytes(8)) }
func (c *cursor) number() uint64   { return binary.BigEndian.Uint64(c.bytes(8)) }
func (c *cursor) id() rdb.StreamID { return rdb.StreamID{Ms: c.number(), Seq: c.number()} }
func (c *cursor) string() []byte   { return c.bytes(int(c.uvarint())) }

func (c *cursor) uvarint() uint64 {
	n, width := binary.Uvarint(*c)
	*c = (*c)[width:]
	return n
}

func (c *cursor) expiry() expiry {
	if c.byte() == 0 {
		return expiry{}
	}
	return expiry{int64(c.word()), true}
}
