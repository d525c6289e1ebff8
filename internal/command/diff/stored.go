package diff

import (
	"strconv"

	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/lzf"
	"github.com/zltool/zltool/pkg/rdb"
)

// What has no entries is compared as a server with rdbcompression off would store it.

// writePlain gives write a stretch of a batch, with those of the items in it that are LZF decompressed.
func writePlain(write func([]byte), b *rdb.Batch, from, to int64, items []rdb.Item) {
	for i := range items {
		it := &items[i]
		if !it.Compressed() || !it.Sound() || it.Offset < from || it.End() > to {
			continue
		}
		data := b.Bytes(it)
		if len(data) == 0 { // a batch keeps no bytes of a huge one
			size, _ := lzf.DecodedLen(b.Stored(it))
			data = make([]byte, size)
			_ = lzf.Decompress(data, b.Stored(it)) // it is sound
		}
		write(b.Span(from, it.Offset))
		write(rdb.AppendLength(nil, uint64(len(data))))
		write(data)
		from = it.End()
	}
	write(b.Span(from, to))
}

// plain reads what writePlain gave of a sound record.
type plain []byte

func (p *plain) length() uint64 {
	n, width := rdb.ParseLength(*p)
	*p = (*p)[width:]
	return n
}

func (p *plain) string() []byte {
	const int8Form = 0xC0 // and then those of 16 and 32 bits
	c := (*cursor)(p)
	if (*p)[0] < int8Form {
		return c.bytes(int(p.length()))
	}
	stored := c.bytes(1 << (c.byte() - int8Form))
	n := int64(int8(stored[len(stored)-1]))
	for i := len(stored) - 2; i >= 0; i-- {
		n = n<<8 | int64(stored[i])
	}
	return strconv.AppendInt(nil, n, 10)
}

func opaqueName(r *rdb.Record) string {
	if value.IsModule(r.Type) {
		return value.DescribeModule(r)
	}
	return r.Type.Encoding()
}

// readAttributes takes what stands before a key, such as modules' metadata.
func (c *content) readAttributes(b *rdb.Batch, r *rdb.Record) {
	from := r.Offset
	for op, stored := range value.Attributes(b, r) {
		to := from + int64(len(stored))
		if isMetadata(op) {
			writePlain(c.chain.write, b, from, to, b.Head(r))
			c.add(partMetadata, []byte(op.String()), c.chain.finish().appendTo(nil))
		}
		from = to
	}
}

// Vendors' opcodes, which package rdb has no exported names for.
const (
	opRAMLRU        rdb.Opcode = 107
	opSlotNumber    rdb.Opcode = 121
	dragonfly       rdb.Opcode = 2 << 8
	opSyncEnd                  = dragonfly | 200
	opJournal                  = dragonfly | 210
	opJournalOffset            = dragonfly | 211
)

// isMetadata names what is not, so that an attribute that is new is compared.
func isMetadata(op rdb.Opcode) bool {
	switch op {
	case rdb.OpExpireTimeMs, rdb.OpExpireTime, rdb.OpIdle, rdb.OpFreq, rdb.OpAux, opRAMLRU, opSlotNumber:
		return false
	}
	return true
}
