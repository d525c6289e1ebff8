package memory

import (
	"math/bits"
	"slices"

	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/quicklist"
	"github.com/zltool/zltool/pkg/rdb"
	"github.com/zltool/zltool/pkg/ziplist"
)

// A Repacker packs one list after another under a model's fill. Depth does not
// move an element, so all depths follow from what each node would save.
type Repacker struct {
	model      Model
	packer     *quicklist.Packer
	compressor *Compressor
	depths     []int
	shallowest int // the least depth that compresses, or 0 if none does

	// Of the list being packed.
	tally   tally
	saved   []int64 // by depth
	savings []int64 // of the last nodes, a ring

	text, lzf []byte
}

// NewRepacker returns a Repacker for one depth or more, in place of the model's.
func NewRepacker(model Model, depths []int, c *Compressor) *Repacker {
	p := &Repacker{model: model, compressor: c, depths: depths, saved: make([]int64, len(depths)), savings: make([]int64, slices.Max(depths)+1)}
	for _, depth := range depths {
		if depth > 0 && (p.shallowest == 0 || depth < p.shallowest) {
			p.shallowest = depth
		}
	}
	model.Depth = 0
	p.packer = quicklist.NewPacker(model.Options, func(n quicklist.Node) {
		p.addNode(n.Container == quicklist.Plain, n.Count, n.Data, 0)
	})
	return p
}

// Add packs the elements of a sound item.
func (p *Repacker) Add(b *rdb.Batch, it *rdb.Item) {
	if it.Size < large {
		Push(p.packer, b, it, &p.text)
		return
	}
	for v := range b.Values(it) {
		if len(v.Str) < large {
			p.packer.Push(textOf(v, &p.text))
			continue
		}
		p.packer.Flush()
		if p.model.isPlain(len(v.Str)) {
			p.addNode(true, 1, v.Str, 0)
		} else {
			p.addNode(false, 1, v.Str, p.model.framing(len(v.Str)))
		}
	}
}

// addNode adds a node of data, with framing more bytes around it.
func (p *Repacker) addNode(plain bool, count int, data []byte, framing int) {
	index, ring, size := p.tally.nodes, int64(len(p.savings)), len(data)+framing
	if p.tally.add(&p.model, plain, count, size, 0); p.shallowest == 0 {
		return
	}
	var saving int64
	if index >= int64(p.shallowest) {
		if lzfSize := p.compressor.size(data, &p.lzf); lzfSize > 0 {
			saving = p.model.Node(size, 0) - p.model.Node(size, lzfSize+framing)
		}
	}
	p.savings[index%ring] = saving
	// With this node, the one that is depth nodes back has become an inner one.
	for i, depth := range p.depths {
		if depth := int64(depth); depth > 0 && index >= 2*depth {
			p.saved[i] += p.savings[(index-depth)%ring]
		}
	}
}

// Finish returns the list's nodes, sets its bytes at each depth, and starts the next.
func (p *Repacker) Finish(keyBytes int64, from rdb.Type, bytes []int64) (nodes int64) {
	p.packer.Flush()
	nodes, raw := p.tally.nodes, p.tally.total(&p.model, keyBytes, from)
	for i := range p.saved {
		bytes[i], p.saved[i] = raw-p.saved[i], 0
	}
	p.tally = tally{}
	return nodes
}

// isPlain reports whether a large element gets a plain node.
func (m *Model) isPlain(length int) bool {
	return m.Rules >= quicklist.Redis74 || m.Rules != quicklist.Redis32 && length >= 1<<30
}

// framing returns what a ziplist or a listpack adds to one large element.
func (m *Model) framing(length int) int {
	const encoding, prevLen, end = 5, 1, 1
	if m.Rules == quicklist.Redis32 {
		return ziplist.HeaderSize + prevLen + encoding + end
	}
	entry := encoding + length
	if m.Spelling == listpack.Wide {
		entry++ // this spelling widens one byte sooner
	}
	backLen := (bits.Len(uint(entry)) + 6) / 7
	return listpack.HeaderSize + encoding + backLen + end
}

// Push pushes an item's elements as text, as a server does when it packs them anew.
func Push(p *quicklist.Packer, b *rdb.Batch, it *rdb.Item, scratch *[]byte) {
	for v := range b.Values(it) {
		p.Push(textOf(v, scratch))
	}
}

func textOf(v packed.Value, scratch *[]byte) []byte {
	if !v.IsInt {
		return v.Str
	}
	*scratch = packed.AppendInt((*scratch)[:0], v.Int)
	return *scratch
}
