// Package stats measures the keys of a snapshot: their sizes and memory, and for
// lists their layout and compression.
package stats

import (
	"cmp"
	"strconv"
	"time"

	"github.com/zltool/zltool/internal/command/shared/filemap"
	"github.com/zltool/zltool/internal/command/shared/prefix"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/value/memory"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// Options say what to measure.
type Options struct {
	Memory memory.Options
	Top    int // 0 for every key, in file order
	Prefix prefix.Rule
	Map    bool
	// Selector also picks the report: if it names types, it is of the [Keyspace].
	Selector *selector.Selector
	Walk     walk.Options
	// Now is what expiry is counted from, in a snapshot that gives no time.
	Now time.Time
}

// A collector holds what must be added up in file order.
type collector struct {
	opts  Options
	model memory.Model
	typed bool
	clock time.Time // from which expiry is counted

	workers           []*worker
	totals            sum
	nodes             nodeCounts
	topLists, topKeys ranking
	prefixes          *prefix.Table[sum]
	slots             *slotTable
	fileMap           *filemap.Map
	fileBytes         int64
	usedMemory        int64

	// For the keys that cannot be measured from one batch alone.
	counter
	open      measure
	openNodes nodeCounts
}

// Run measures a snapshot. Close the report when done.
func Run(in *input.Stream, opts Options) (*Report, error) {
	c := &collector{
		opts: opts, model: opts.Memory.Model(walk.PeekWriter(in)), typed: opts.Selector.Typed(),
		topLists: ranking{n: opts.Top}, topKeys: ranking{n: opts.Top}, prefixes: prefix.NewTable((*sum).add),
	}
	if c.typed {
		c.clock, c.slots = cmp.Or(walk.PeekCreated(in), opts.Now), new(slotTable)
	}
	if c.counter = c.newCounter(); opts.Map {
		c.fileMap = new(filemap.Map)
	}
	result, err := walk.Snapshot(in, opts.Walk, c.newWorker)
	if err != nil {
		c.topLists.all.Close()
		c.topKeys.all.Close()
		return nil, err
	}
	for _, w := range c.workers {
		c.merge(&w.counter)
	}
	return c.report(result), nil
}

// A counter measures keys, and adds up what does not depend on their order.
type counter struct {
	measurer *memory.Measurer
	// What the lists take: in all, and before their values.
	listBytes, listKeyBytes int64
	keyspace                *tally // nil unless types are named
}

func (c *collector) newCounter() counter {
	n := counter{measurer: memory.NewMeasurer(c.model)}
	if c.typed {
		n.keyspace = newTally(&c.model, c.clock)
	}
	return n
}

// count completes a key's measure at its last part, and adds it up.
func (n *counter) count(key []byte, m *measure, u *memory.Usage) {
	if m.finish(u); m.lists > 0 {
		n.listBytes += m.MemoryBytes
		n.listKeyBytes += u.ListKeyBytes
	}
	if n.keyspace != nil {
		n.keyspace.add(key, m, &u.Miss)
	}
}

func (n *counter) merge(other *counter) {
	n.listBytes += other.listBytes
	n.listKeyBytes += other.listKeyBytes
	if n.keyspace != nil {
		n.keyspace.merge(other.keyspace)
	}
}

func (c *collector) addOpcode(b *rdb.Batch, r *rdb.Record) {
	if r.Opcode != rdb.OpAux {
		c.measurer.Add(b, r)
	} else if items := b.Items(r); len(items) > 0 && items[0].Sound() && string(b.Key(r)) == "used-mem" {
		if n, err := strconv.ParseInt(string(b.Bytes(&items[0])), 10, 64); err == nil && n > 0 {
			c.usedMemory = n
		}
	}
}

func (c *collector) addPart(b *rdb.Batch, r *rdb.Record) {
	m := &c.open
	m.addPart(b, r)
	usage := c.measurer.Add(b, r)
	if usage == nil || !c.opts.Selector.Admits(m.length, m.StoredBytes) {
		return
	}
	key := b.Key(r)
	if c.count(key, m, usage); m.lists > 0 {
		c.nodes.merge(&c.openNodes)
	}
	c.addPrefix(c.opts.Prefix.Of(key), &m.sum)
	c.rank(key, m)
}

func (c *collector) addPrefix(name []byte, s *sum) {
	c.totals.add(s)
	c.prefixes.Add(name, s.MemoryBytes, s)
}

func (c *collector) rank(key []byte, m *measure) {
	if m.lists > 0 {
		c.topLists.add(key, m)
	}
	if c.typed {
		c.topKeys.add(key, m)
	}
}
