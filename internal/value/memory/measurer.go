package memory

import (
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Usage is what a key takes once a server has loaded it.
type Usage struct {
	// Bytes is what MEMORY USAGE key SAMPLES 0 replies.
	Bytes int64
	// ListKeyBytes is the part of a list's Bytes that its key takes.
	ListKeyBytes int64
	// Encoding is what OBJECT ENCODING replies.
	Encoding string
	// Estimate says that Bytes is a guess: the value is opaque, or of a type that the server lacks.
	Estimate bool
	Miss     Miss
}

// A Miss says why a hash, set or sorted set is not packed. It is zero for any
// other value, and for one that no limit would pack.
type Miss struct {
	// Exceeds has the limit on length for a blob too, though only a write would act on it.
	Exceeds LimitSet
	// Entries and Longest are the least values of those limits that would pack it.
	Entries, Longest int64
	// PackedBytes is what Bytes would be then.
	PackedBytes int64
}

// A Measurer follows a server as it loads one key after another, and holds no
// value. Each goroutine needs its own.
type Measurer struct {
	model     Model
	plans     [value.TypeCount]plan
	usage     Usage
	lzf       Compressor
	entries   rdb.EntryReader
	takeEntry func(rdb.Entry, error) bool // addEntry, which is bound once
	nodeSizes nodeSizes

	// One of these has the key that is being loaded.
	list       *Meter
	collection collection
	stream     stream
	array      array
	lastPair   openPair
	progress
}

// progress starts from zero for each key.
type progress struct {
	plan     *plan
	head     keyHead
	stored   int64 // bytes of an opaque value
	blobSize int64 // of a blob that the server could use as it is
	kept     bool  // and does
	text     word  // of a string
}

// NewMeasurer returns a Measurer.
func NewMeasurer(model Model) *Measurer {
	m := &Measurer{model: model}
	m.list, m.takeEntry = NewMeter(model, &m.lzf), m.addEntry
	m.collection = collection{layout: &m.model.layout, limits: &m.model.Limits, nodes: &m.nodeSizes}
	return m
}

// NeedsOrder reports whether a record must go to the one Measurer that gets such
// records in file order: a part of a value, a hash template, or a hash that refers to one.
func NeedsOrder(r *rdb.Record) bool {
	return !r.First || !r.Last || value.RefersToTemplate(r.Type) ||
		r.Kind == rdb.KindOpcode && r.Opcode == rdb.OpHashTemplate
}

// EndBatch must follow the last Add of each batch.
func (m *Measurer) EndBatch() { m.lzf.EndBatch() }

// Add takes a record or a part of one. At a key's last part it returns the key's
// Usage, which lives until the next call, and otherwise nil. Of a damaged value
// it measures what is intact.
func (m *Measurer) Add(b *rdb.Batch, r *rdb.Record) *Usage {
	if r.Kind != rdb.KindKey && r.Kind != rdb.KindOrphan {
		m.entries.Learn(b, r)
		return nil
	}
	p := &m.plans[r.Type%value.TypeCount]
	if p.kind == 0 {
		*p = planOf(m.model.Server, r.Type, b.Header)
	}
	if r.First || p != m.plan {
		m.start(p, keyHead{len(b.Key(r)), r.HasExpiry})
	}
	if m.addPart(p, b, r); !r.Last {
		return nil
	}
	m.finish(p, r)
	m.usage.Estimate = m.usage.Estimate || p.estimate
	return &m.usage
}

func (m *Measurer) start(p *plan, head keyHead) {
	m.progress = progress{plan: p, head: head}
	switch {
	case p.isCollection():
		m.collection.sums, m.lastPair.open = sums{}, false
		m.collection.times.reset()
	case p.kind == streamKind:
		m.stream.reset(&m.model.layout)
	case p.kind == arrayKind:
		m.array = array{}
	}
}

func (m *Measurer) addPart(p *plan, b *rdb.Batch, r *rdb.Record) {
	switch p.kind {
	case stringKind:
		if items := b.Items(r); len(items) > 0 && items[0].Sound() {
			m.text = wordOfItem(b, &items[0])
		}
	case listKind:
		m.list.Add(b, r)
	case hashKind, setKind, zsetKind:
		m.addCollection(p, b, r)
	case streamKind:
		m.stream.addItems(b, r)
		m.entries.Groups(b, r)(m.takeEntry)
	case arrayKind, templatedKind:
		m.addEntries(b, r)
	default:
		m.stored += r.End - max(r.Offset, r.ValueOffset)
	}
}

func (m *Measurer) finish(p *plan, r *rdb.Record) {
	l, c, u := &m.model.layout, &m.collection, &m.usage
	switch {
	case p.kind == stringKind:
		*u = l.stringKey(m.head, m.text)
		return
	case p.kind == listKind:
		*u = Usage{Encoding: m.list.encoding(r.Type), ListKeyBytes: l.key(m.head)}
		_, u.Bytes = m.list.Finish(u.ListKeyBytes, r.Type)
		return
	case p.isCollection() && c.count == 0:
		// A server drops an empty key.
		*u = Usage{Encoding: l.packName()}
		return
	case m.kept:
		*u = l.blobUsage(p, m.blobSize)
	case p.kind == hashKind:
		*u = c.loadHash(p, m.blobSize)
	case p.kind == setKind:
		*u = c.loadSet(p, m.blobSize)
	case p.kind == zsetKind:
		*u = c.loadSortedSet(p, m.blobSize)
	case p.kind == templatedKind:
		*u = c.loadTemplated(r.Type)
	case p.kind == streamKind:
		*u = m.stream.finish()
	case p.kind == arrayKind:
		*u = m.array.finish(l)
	default:
		// Only its own code knows, so what it stored is the best guess.
		*u = Usage{Bytes: m.stored, Encoding: r.Type.Encoding()}
		if r.Type == rdb.TypeModule2 {
			u.Encoding = "raw"
		}
	}
	key := l.key(m.head)
	if u.Bytes += key; u.Miss.Exceeds != 0 {
		u.Miss.PackedBytes += key
	}
}
