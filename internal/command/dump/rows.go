package dump

import (
	"fmt"
	"iter"
	"strconv"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// A row is one line of a value in text, in CSV or in a table's preview.
type row struct {
	part part
	// index is a number or a stream's id. It and detail are never users' bytes.
	index, detail     []byte
	name, value       []byte
	hasName, hasValue bool
}

// A part says what a row is of its key.
type part string

const (
	partValue    part = "value"
	partElement  part = "element"
	partField    part = "field"
	partMember   part = "member"
	partEntry    part = "entry"
	partInfo     part = "info"
	partGroup    part = "group"
	partPending  part = "pending"
	partConsumer part = "consumer"
	partClaim    part = "claim"
	partReleased part = "released"
	partPayload  part = "payload"
	partGap      part = "gap"
	partDamaged  part = "damaged"
)

// isData reports whether a row is of what was put in the key, and not of its bookkeeping.
func (p part) isData() bool {
	return p == partValue || p == partElement || p == partField || p == partMember || p == partEntry
}

// A rowMaker lends the rows of one entry at a time.
type rowMaker struct {
	row
	digits []byte
}

func (m *rowMaker) start(p part) *row {
	m.row = row{part: p, index: m.index[:0], detail: m.detail[:0]}
	return &m.row
}

func (r *row) named(name []byte) *row {
	r.name, r.hasName = name, true
	return r
}

func (r *row) holding(value []byte) *row {
	r.value, r.hasValue = value, true
	return r
}

func (r *row) at(index uint64) *row {
	r.index = strconv.AppendUint(r.index, index, 10)
	return r
}

func (r *row) of(id rdb.StreamID) *row {
	r.index = appendID(r.index, id)
	return r
}

func (r *row) expiring(has bool, ms int64) *row {
	if has {
		r.detail = packed.AppendInt(append(r.detail, "expire_ms="...), ms)
	}
	return r
}

// numbered yields the elements of a list's sound items, each with its index.
// They need no row, which would take most of the time.
func numbered(k *key, b *rdb.Batch, items []rdb.Item) iter.Seq2[int64, packed.Value] {
	return func(yield func(int64, packed.Value) bool) {
		index := k.length
		for i := range items {
			if !items[i].Sound() {
				continue
			}
			for v := range b.Values(&items[i]) {
				if !yield(index, v) {
					return
				}
				index++
			}
		}
	}
}

// each passes on the rows of an entry: one, or for a stream's one for each field.
func (m *rowMaker) each(k *key, e rdb.Entry, use func(*row)) {
	switch e := e.(type) {
	case *rdb.Element:
		if k.kind == str {
			use(m.start(partValue).holding(e.Value.Bytes))
		} else {
			use(m.start(partElement).at(e.Index).holding(e.Value.Bytes))
		}
	case *rdb.Field:
		use(m.start(partField).named(e.Name.Bytes).holding(e.Value.Bytes).expiring(e.HasExpiry, e.ExpireMs))
	case *rdb.Member:
		r := m.start(partMember).named(e.Name.Bytes).expiring(e.HasExpiry, e.ExpireMs)
		if k.kind == zset {
			m.digits = text.AppendScore(m.digits[:0], e.Score)
			r.holding(m.digits)
		}
		use(r)
	case *rdb.StreamEntry:
		for i := range e.Fields {
			use(m.start(partEntry).of(e.ID).named(e.Fields[i].Name.Bytes).holding(e.Fields[i].Value.Bytes))
		}
		if len(e.Fields) == 0 {
			use(m.start(partEntry).of(e.ID))
		}
	default:
		use(m.bookkeeping(e))
	}
	m.start("") // it would keep a huge batch alive
}

// bookkeeping returns the row of what follows a stream's entries.
func (m *rowMaker) bookkeeping(e rdb.Entry) *row {
	r := m.start(partInfo)
	switch e := e.(type) {
	case *rdb.StreamInfo:
		r.detail = fmt.Appendf(r.detail, "last_id=%s first_id=%s max_deleted_id=%s entries_added=%d", e.LastID, e.FirstID, e.MaxDeletedID, e.Added)
	case *rdb.StreamGroup:
		if r.detail = fmt.Appendf(r.detail, "last_id=%s", e.LastID); e.Read >= 0 {
			r.detail = fmt.Appendf(r.detail, " entries_read=%d", e.Read)
		}
		r.named(e.Name.Bytes).part = partGroup
	case *rdb.StreamPending:
		r.detail = fmt.Appendf(r.detail, "delivered_ms=%d deliveries=%d", e.DeliveredMs, e.Deliveries)
		r.of(e.ID).part = partPending
	case *rdb.StreamConsumer:
		r.detail = fmt.Appendf(r.detail, "seen_ms=%d active_ms=%d", e.SeenMs, e.ActiveMs)
		r.named(e.Name.Bytes).part = partConsumer
	case *rdb.StreamClaim:
		if r.of(e.ID).part = partClaim; e.Released {
			r.part = partReleased
		}
	}
	return r
}

// info returns the row of what an array or a module's value says of itself, if there is one.
func (m *rowMaker) info(k *key) *row {
	r := m.start(partInfo)
	switch {
	case k.nextInsert > 0:
		r.detail = fmt.Appendf(r.detail, "next_insert=%d", k.nextInsert)
	case k.typ == rdb.TypeModule2:
		r.detail = append(r.detail, "module="+rdb.ModuleName(k.module)...)
	default:
		return nil
	}
	return r
}
