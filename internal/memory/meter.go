package memory

import (
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/quicklist"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Meter follows a server as it loads one list after another. A stored
// quicklist keeps its nodes whatever the fill; any other list is packed anew.
type Meter struct {
	model         Model
	tally         Tally
	packer        *quicklist.Packer
	packing       bool
	scratch, lzf  []byte
	sizeLimit     int
	countLimit    int
	usesListpacks bool
}

// NewMeter returns a Meter.
func NewMeter(model Model) *Meter {
	m := &Meter{model: model, usesListpacks: model.Rules != quicklist.Redis32}
	m.sizeLimit, m.countLimit = quicklist.NodeLimit(model.Fill)
	m.packer = quicklist.NewPacker(model.Options, func(n quicklist.Node) {
		m.tally.Add(&m.model, n.Container == quicklist.Plain, n.Count, len(n.Data), len(n.LZF))
	})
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
			Push(m.packer, b, it, &m.scratch)
		}
	}
}

func (m *Meter) keep(b *rdb.Batch, it *rdb.Item, inner bool) {
	const smallestCompressed, leastSaving = 48, 8
	data, lzfSize := b.Bytes(it), 0
	converted := it.Role == rdb.RoleZiplist && m.usesListpacks
	if converted {
		m.scratch = listpack.Encode(m.scratch[:0], b.Values(it), m.model.Spelling)
		data = m.scratch
	}
	switch {
	case !inner:
	case it.Compressed() && !converted: // the file already has the compressor's answer
		if it.Size >= smallestCompressed && it.Stored+leastSaving < it.Size {
			lzfSize = it.Stored
		}
	default:
		if block := quicklist.Compress(m.lzf[:0], data); block != nil {
			m.lzf, lzfSize = block, len(block)
		}
	}
	m.tally.Add(&m.model, it.Role == rdb.RoleValue, int(it.Count), len(data), lzfSize)
}

// Finish returns the list's nodes and bytes once loaded, and starts the next.
func (m *Meter) Finish(keyLength int, from rdb.Type) (nodes, bytes int64) {
	if m.packing {
		m.packer.Flush()
	}
	nodes, bytes = m.tally.Nodes, m.tally.Total(&m.model, keyLength, from)
	m.tally, m.packing = Tally{}, false
	return nodes, bytes
}

// Push pushes an item's elements as text, as a server does when it packs them anew.
func Push(p *quicklist.Packer, b *rdb.Batch, it *rdb.Item, scratch *[]byte) {
	for v := range b.Values(it) {
		if v.IsInt {
			*scratch = packed.AppendInt((*scratch)[:0], v.Int)
			v.Str = *scratch
		}
		p.Push(v.Str)
	}
}
