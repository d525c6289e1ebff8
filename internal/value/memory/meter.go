package memory

import (
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/quicklist"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Meter follows a server as it loads one list after another. A stored
// quicklist keeps its nodes whatever the fill; any other list is packed anew.
type Meter struct {
	model         Model
	tally         tally
	repacker      *Repacker
	compressor    *Compressor
	packing       bool
	scratch, lzf  []byte
	sizeLimit     int
	countLimit    int
	usesListpacks bool
}

// NewMeter returns a Meter.
func NewMeter(model Model, c *Compressor) *Meter {
	m := &Meter{model: model, repacker: NewRepacker(model, []int{model.Depth}, c), compressor: c, usesListpacks: model.Rules != quicklist.Redis32}
	m.sizeLimit, m.countLimit = quicklist.NodeLimit(model.Fill)
	return m
}

// Add takes in the sound items of a list's next part.
func (m *Meter) Add(b *rdb.Batch, r *rdb.Record) {
	keepsNodes := r.Type == rdb.TypeListQuicklist || r.Type == rdb.TypeListQuicklist2 && m.usesListpacks
	items := b.Items(r)
	for i := range items {
		switch it := &items[i]; {
		case it.Count == 0:
		case keepsNodes:
			index, depth := r.Index+int64(i), int64(m.model.Depth)
			m.keep(b, it, depth > 0 && index >= depth && index < int64(r.Len)-depth)
		case r.Type == rdb.TypeListZiplist && !m.usesListpacks && it.Size < m.sizeLimit/2 && int(it.Count) <= m.countLimit:
			m.keep(b, it, false) // packing it anew would give the same node
		default:
			m.packing = true
			m.repacker.Add(b, it)
		}
	}
}

func (m *Meter) keep(b *rdb.Batch, it *rdb.Item, inner bool) {
	const smallestCompressed, leastSaving = 48, 8
	data, framing, lzfSize := b.Bytes(it), 0, 0
	converted := it.Role == rdb.RoleZiplist && m.usesListpacks
	if converted {
		data, framing = m.asListpack(b, it)
	}
	switch {
	case !inner:
	case it.Compressed() && !converted: // the file already has the compressor's answer
		if it.Size >= smallestCompressed && it.Stored+leastSaving < it.Size {
			lzfSize = it.Stored
		}
	default:
		if lzfSize = m.compressor.size(data, &m.lzf); lzfSize > 0 {
			lzfSize += framing
		}
	}
	m.tally.add(&m.model, it.Role == rdb.RoleValue, int(it.Count), len(data)+framing, lzfSize)
}

// asListpack returns the listpack that a ziplist becomes, or its one large
// element and the size of what is around that.
func (m *Meter) asListpack(b *rdb.Batch, it *rdb.Item) (data []byte, framing int) {
	if it.Size < large {
		m.scratch = listpack.Encode(m.scratch[:0], b.Values(it), m.model.Spelling)
		return m.scratch, 0
	}
	for v := range b.Values(it) {
		if it.Count == 1 && len(v.Str) >= large {
			return v.Str, m.model.framing(len(v.Str))
		}
	}
	// Its own buffer: one that is used again would be known to the Compressor.
	return listpack.Encode(make([]byte, 0, it.Size+it.Size/4), b.Values(it), m.model.Spelling), 0
}

// Finish returns the list's nodes and bytes once loaded, and starts the next.
func (m *Meter) Finish(keyBytes int64, from rdb.Type) (nodes, bytes int64) {
	if m.packing {
		var atDepth [1]int64
		nodes, m.packing = m.repacker.Finish(keyBytes, from, atDepth[:]), false
		return nodes, atDepth[0]
	}
	nodes, bytes = m.tally.nodes, m.tally.total(&m.model, keyBytes, from)
	m.tally = tally{}
	return nodes, bytes
}

// encoding returns the encoding of the list, once all its parts are in.
func (m *Meter) encoding(from rdb.Type) string {
	t := &m.tally
	if m.packing {
		m.repacker.packer.Flush()
		t = &m.repacker.tally
	}
	if t.isListpack(&m.model, from) {
		return "listpack"
	}
	return "quicklist"
}
