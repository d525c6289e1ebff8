package diff

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"unicode/utf8"

	"github.com/zltool/zltool/internal/render/text"
)

// An Edit is one difference within a key.
type Edit struct {
	DB  int        `json:"db"`
	Key text.Bytes `json:"key"`
	EditKind
	Doubt string `json:"doubt,omitempty"` // the key's
	// Owner is the group of a consumer or a pending entry, or the producer of a message.
	Owner *text.Bytes `json:"owner,omitempty"`
	Name  *text.Bytes `json:"name,omitempty"`
	// Offset is where both values start within a long string, whose start is the same.
	Offset int   `json:"offset,omitempty"`
	Old    *Item `json:"old"`
	New    *Item `json:"new"`
}

// An EditKind says what happened to what.
type EditKind struct {
	Part   string `json:"part"`
	Change Change `json:"change"`
	End    string `json:"end,omitempty"` // of a list
}

// An EditCount is how many edits of a kind a key has, listed or not.
type EditCount struct {
	EditKind
	Count int64 `json:"count"`
}

// An Item is what one side has of the thing that was edited.
type Item struct {
	Index *int64      `json:"index,omitempty"` // in a list
	Value *text.Bytes `json:"value,omitempty"`
	// Size is that of the whole value, if only a part is given.
	Size     int     `json:"size,omitempty"`
	Score    string  `json:"score,omitempty"`
	Fields   []Field `json:"fields,omitempty"`
	ExpireMs *int64  `json:"expire_ms,omitempty"`
	// Consumer is nil for a pending entry that was released.
	Consumer    *text.Bytes `json:"consumer,omitempty"`
	Deliveries  *uint64     `json:"deliveries,omitempty"`
	DeliveredMs *int64      `json:"delivered_ms,omitempty"`
}

// A Field is one of a stream's entry.
type Field struct {
	Field text.Bytes `json:"field"`
	Value text.Bytes `json:"value"`
}

var partNames = [...]string{
	partValue: "value", partElement: "element", partSlot: "element", partField: "field", partMember: "member", partScored: "member",
	partEntry: "entry", partLastID: "last id", partGroup: "group", partConsumer: "consumer", partPending: "pending entry",
	partProducer: "message id", partLimits: "producer limit", partPosition: "insert position", partOpaque: "opaque value", partMetadata: "metadata",
}

func bytesOf[T ~string | ~[]byte](s T) *text.Bytes { return new(text.Bytes(s)) }

func describe(k *Key, kind EditKind, old, now side) Edit {
	e := Edit{DB: k.DB, Key: k.Key, EditKind: kind, Doubt: k.Doubt, Old: old.describe(), New: now.describe()}
	it := cmp.Or(now.item, old.item)
	switch name := cursor(it.name); it.part {
	case partField, partMember, partScored, partGroup, partOpaque, partMetadata:
		e.Name = bytesOf(name)
	case partSlot:
		e.Name = bytesOf(strconv.FormatUint(name.number(), 10))
	case partEntry:
		e.Name = bytesOf(name.id().String())
	case partPending:
		e.Owner = bytesOf(name.string())
		e.Name = bytesOf(name.id().String())
	case partConsumer, partProducer:
		e.Owner = bytesOf(name.string())
		e.Name = bytesOf(name)
	}
	e.shorten()
	return e
}

func (s side) describe() *Item {
	if s.item == nil {
		return nil
	}
	it := &Item{ExpireMs: s.expiry.pointer()}
	switch value := cursor(s.value); s.part {
	case partElement:
		it.Index, it.Value = new(s.index), bytesOf(value)
	case partValue, partSlot, partField:
		it.Value = bytesOf(value)
	case partScored:
		it.Score = string(text.AppendScore(nil, math.Float64frombits(value.word())))
	case partEntry:
		for len(value) > 0 {
			it.Fields = append(it.Fields, Field{value.string(), value.string()})
		}
	case partLastID, partGroup, partProducer:
		it.Value = bytesOf(value.id().String())
	case partPending:
		if it.DeliveredMs, it.Deliveries = new(int64(value.word())), new(value.uvarint()); len(value) > 0 {
			it.Consumer = bytesOf(value.string())
		}
	case partLimits:
		it.Value = bytesOf(fmt.Sprintf("%d s, %d ids", value.number(), value.number()))
	case partPosition:
		it.Value = bytesOf(strconv.FormatUint(value.number(), 10))
	}
	return it
}

// longestValue is the most of one value that an edit gives.
const longestValue = 1 << 20

// shorten cuts huge values to the stretch in which they start to differ.
func (e *Edit) shorten() {
	old, now := e.Old.value(), e.New.value()
	if len(old) <= longestValue && len(now) <= longestValue {
		return
	}
	e.Offset = firstDifference(old, now)
	for _, it := range []*Item{e.Old, e.New} {
		if whole := it.value(); len(whole) > 0 {
			rest := whole[e.Offset:]
			it.Size, it.Value = len(whole), bytesOf(rest[:runeStart(rest, min(len(rest), longestValue))])
		}
	}
}

func (it *Item) value() []byte {
	if it == nil || it.Value == nil {
		return nil
	}
	return *it.Value
}

// firstDifference returns the offset of the first character that is not the same.
func firstDifference(a, b []byte) (n int) {
	for n < len(a) && n < len(b) && a[n] == b[n] {
		n++
	}
	return runeStart(a, n)
}

// runeStart moves an offset back, so that text which is cut there stays text.
func runeStart(p []byte, at int) int {
	for i := at; i < len(p) && i >= 0 && i > at-utf8.UTFMax; i-- {
		if utf8.RuneStart(p[i]) {
			return i
		}
	}
	return at
}
