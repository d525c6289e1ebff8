package memory

import (
	"math/bits"

	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Usage is what a key takes once a server has loaded it.
type Usage struct {
	// Bytes is what MEMORY USAGE key SAMPLES 0 replies.
	Bytes int64
	// Encoding is what OBJECT ENCODING replies.
	Encoding string
	// Estimate says that Bytes is a guess: the value is opaque, or of a type that the server lacks.
	Estimate bool
	Miss     Miss
}

// A Miss says why a hash, set or sorted set is not packed. It is zero for any
// other value, and for one that no limit would pack.
type Miss struct {
	Exceeds LimitSet
	// Entries and Longest are the least values of those limits that would pack it.
	Entries, Longest int64
	// PackedBytes is what Bytes would be then.
	PackedBytes int64
}

// A Measurer follows a server as it loads one key after another, and holds no
// value. Each goroutine needs its own.
type Measurer struct {
	model   Model
	usage   Usage
	lists   *Meter
	lzf     Compressor
	entries rdb.EntryReader

	count, longest, loose, packed, stored int64
	words                                 bool
}

// NewMeasurer returns a Measurer.
func NewMeasurer(model Model) *Measurer {
	m := &Measurer{model: model}
	m.lists = NewMeter(model, &m.lzf)
	return m
}

// NeedsOrder reports whether a record must go to the one Measurer that gets such
// records in file order: a part of a value, a hash template, or a hash that refers to one.
func NeedsOrder(r *rdb.Record) bool {
	return !r.First || !r.Last || r.Type == rdb.TypeHashTmplLPRef || r.Type == rdb.TypeHashTmplArrayRef ||
		r.Kind == rdb.KindOpcode && r.Opcode == rdb.OpHashTemplate
}

// EndBatch must follow the last Add of each batch.
func (m *Measurer) EndBatch() { m.lzf.EndBatch() }

// Add takes a record or a part of one. At a key's last part it returns the key's
// Usage, which lives until the next call, and otherwise nil. Of a damaged value
// it measures what is intact.
func (m *Measurer) Add(b *rdb.Batch, r *rdb.Record) *Usage {
	if r.Kind == rdb.KindOpcode {
		m.entries.Learn(b, r)
	}
	if r.Kind != rdb.KindKey && r.Kind != rdb.KindOrphan {
		return nil
	}
	if r.Type.IsList() {
		if m.lists.Add(b, r); !r.Last {
			return nil
		}
		m.usage = Usage{Encoding: "quicklist"}
		_, m.usage.Bytes = m.lists.Finish(len(b.Key(r)), r.Type)
		return &m.usage
	}
	if r.First {
		m.count, m.longest, m.loose, m.packed, m.stored, m.words = 0, 0, 0, 7, 0, false
	}
	m.stored += r.End - max(r.Offset, r.ValueOffset)
	for e := range m.entries.Entries(b, r) {
		switch e := e.(type) {
		case *rdb.Element:
			m.addString(e.Value.Bytes)
		case *rdb.Field:
			m.addString(e.Name.Bytes)
			m.addString(e.Value.Bytes)
		case *rdb.Member:
			m.addString(e.Name.Bytes)
		}
		m.count++
	}
	if !r.Last {
		return nil
	}
	m.finish(r, m.model.Key(len(b.Key(r))))
	return &m.usage
}

func (m *Measurer) addString(s []byte) {
	m.longest = max(m.longest, int64(len(s)))
	m.loose += m.model.Jemalloc.Class(len(s) + 2)
	m.packed += int64(len(s)) + 2
	m.words = m.words || !packed.ValueOf(s).IsInt
}

func (m *Measurer) finish(r *rdb.Record, key int64) {
	u, ls, class := &m.usage, &m.model.Limits, m.model.Jemalloc.Class
	miss := Miss{Entries: m.count, Longest: m.longest, PackedBytes: key + class(int(m.packed))}
	packedAs, table := "listpack", key+56+8<<bits.Len64(uint64(max(m.count, 4)-1))+24*m.count+m.loose
	if !m.model.Server.Has(server.Listpacks) {
		packedAs = "ziplist"
	}
	*u = Usage{Bytes: table, Encoding: "hashtable"}
	switch kind := r.Type.Kind(); {
	case kind == "string" && !m.words:
		*u = Usage{Bytes: key, Encoding: "int"}
		return
	case kind == "string" && m.longest <= 44:
		*u = Usage{Bytes: key - 16 + class(20+int(m.longest)), Encoding: "embstr"}
		return
	case kind == "string":
		*u = Usage{Bytes: key + m.loose, Encoding: "raw"}
		return
	case kind == "hash":
		miss.Exceeds = ls.exceeded(HashEntries, m.count) | ls.exceeded(HashValue, m.longest)
	case kind == "zset":
		miss.Exceeds = ls.exceeded(ZSetEntries, m.count) | ls.exceeded(ZSetValue, m.longest)
		u.Bytes, u.Encoding = table+688+53*m.count, "skiplist"
	case kind == "set" && !m.words:
		miss.Exceeds, miss.PackedBytes, packedAs = ls.exceeded(IntsetEntries, m.count), key+class(8+4*int(m.count)), "intset"
	case kind == "set" && SetEntries.On(m.model.Server):
		miss.Exceeds = ls.exceeded(SetEntries, m.count) | ls.exceeded(SetValue, m.longest)
	case kind == "set":
		return
	default:
		*u = Usage{Bytes: key + m.stored, Encoding: r.Type.Encoding(), Estimate: true}
		return
	}
	if u.Miss = miss; miss.Exceeds == 0 {
		*u = Usage{Bytes: miss.PackedBytes, Encoding: packedAs}
	}
}
