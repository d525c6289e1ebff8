package diff

import (
	"encoding/binary"
	"math"

	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/value/memory"
	"github.com/zltool/zltool/pkg/rdb"
)

// A summary is the body of a key's note.
type summary struct {
	typ            rdb.Type
	length, memory int64
	expiry         expiry
	traits         traits
	// values is part of the value's digest. It only tells a change of expiry from others.
	values uint64
	extras streamExtras
}

type traits uint8

const (
	isOpaque traits = 1 << iota
	isEstimate
	hasExtras
)

func (s *summary) appendTo(dst []byte) []byte {
	dst = binary.AppendUvarint(append(dst, byte(s.traits)), uint64(s.typ))
	dst = binary.AppendUvarint(binary.AppendUvarint(dst, uint64(s.length)), uint64(s.memory))
	if dst = appendWord(s.expiry.appendTo(dst), s.values); s.traits&hasExtras != 0 {
		dst = appendWord(appendWord(dst, s.extras.limits), s.extras.counters)
	}
	return dst
}

func (s *summary) parse(c cursor) {
	s.traits, s.typ, s.length, s.memory = traits(c.byte()), rdb.Type(c.uvarint()), int64(c.uvarint()), int64(c.uvarint())
	if s.expiry, s.values, s.extras = c.expiry(), c.word(), (streamExtras{}); s.traits&hasExtras != 0 {
		s.extras = streamExtras{c.word(), c.word()}
	}
}

// appendKeyName gives the name of a key's note.
func appendKeyName(dst []byte, db int32, key []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(db)), key...)
}

func parseKeyName(c cursor) (db int, key []byte) {
	db = int(c.uvarint())
	return db, c
}

// A keyReader makes a note of one key after another. Each goroutine needs its own.
type keyReader struct {
	*content
	selector *selector.Selector
	measurer *memory.Measurer

	// memo is only for a reader of keys that a batch has whole. Until it is sealed, learned is for it.
	memo      *memo
	learned   []known
	lastKnown uint32

	length, size int64
	note         note
}

func newKeyReader(s *setting, m *memo) *keyReader {
	return &keyReader{content: newContent(s.deadlines), selector: s.selector, measurer: memory.NewMeasurer(s.model), memo: m}
}

// read takes a part of a key. At the last it returns the key's note, which lives until
// the next call. It returns none for a key that the selectors of names leave out. A
// key that others leave out has a note, as they may pick it on the other side.
func (k *keyReader) read(b *rdb.Batch, r *rdb.Record) *note {
	picked := k.selector.Picks(b, r)
	if !picked && (!k.selector.PicksDB(int(r.DB)) || !k.selector.PicksName(b.Key(r))) {
		return nil
	}
	if r.First {
		k.length, k.size = 0, 0
	}
	k.size += selector.Size(r)
	bytes, estimate := k.readValue(b, r)
	if !r.Last || k.length == 0 && !k.damaged && isCollection(r.Type) { // a server drops an empty one
		return nil
	}
	s := summary{typ: r.Type, length: k.length, memory: bytes, expiry: expiryOf(r.ExpireMs, r.HasExpiry), values: k.values.Lo, extras: k.extras}
	s.traits = when(k.opaque, isOpaque) | when(estimate, isEstimate) | when(k.extras != streamExtras{}, hasExtras)
	picked = picked && k.selector.Admits(k.length, k.size) && (k.expired == 0 || k.live > 0)

	n := &k.note
	n.marks = when(picked, markPicked) | when(k.damaged, markDamaged)
	n.name, n.body = appendKeyName(n.name[:0], r.DB, b.Key(r)), s.appendTo(n.body[:0])
	// Each type has parts of its own, so the values' digest covers the type.
	k.buf = appendBounded(s.expiry.appendTo(k.expiries.appendTo(k.values.appendTo(k.buf[:0]))), n.name)
	n.print, n.digest = printOf(n.name), digestOf(k.buf)
	return n
}

// readValue takes in a part, and at the last returns the key's memory.
func (k *keyReader) readValue(b *rdb.Batch, r *rdb.Record) (bytes int64, estimate bool) {
	var stored digest
	memorable := false
	if k.memo != nil {
		stored, memorable = storedDigest(b, r)
	}
	if memorable && k.memo.sealed() {
		if same := k.memo.find(stored, &k.lastKnown); same != nil {
			k.gathered, k.length = gathered{values: same.values}, int64(same.length)
			return int64(same.memory), false
		}
	}
	k.length += selector.Length(b, r)
	k.content.read(b, r)
	usage := k.measurer.Add(b, r)
	if usage == nil {
		return 0, false
	}
	if memorable && !k.memo.sealed() && !k.damaged && !usage.Estimate && max(k.length, usage.Bytes) <= math.MaxUint32 {
		k.learned = append(k.learned, known{stored, k.values, uint32(k.length), uint32(usage.Bytes)})
	}
	return usage.Bytes, usage.Estimate
}

func isCollection(t rdb.Type) bool {
	kind := t.Kind()
	return t.IsList() || kind == "hash" || kind == "set" || kind == "zset"
}

func when[T marks | traits](holds bool, bit T) T {
	if holds {
		return bit
	}
	return 0
}

func (k *keyReader) endBatch() {
	k.content.endBatch()
	if k.measurer.EndBatch(); cap(k.note.name) > roomy {
		k.note.name = nil
	}
}
