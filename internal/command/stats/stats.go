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
	"github.com/zltool/zltool/internal/value"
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
	nodes             nodeCounts
	topLists, topKeys ranking
	prefixes          *prefix.Table[sum]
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
		c.clock = cmp.Or(walk.PeekCreated(in), opts.Now)
	}
	if c.counter = c.newCounter(); opts.Map {
		c.fileMap = new(filemap.Map)
	}
	result, err := walk.Snapshot(in, opts.Walk, func() walk.Visitor {
		c.workers = append(c.workers, &worker{c: c, counter: c.newCounter()})
		return c.workers[len(c.workers)-1]
	})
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
	totals   sum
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
func (n *counter) count(model *memory.Model, key []byte, m *measure, u *memory.Usage) {
	if m.finish(u); m.lists > 0 {
		n.listBytes += m.MemoryBytes
		n.listKeyBytes += model.Key(len(key))
	}
	if n.keyspace != nil {
		n.keyspace.add(key, m, &u.Miss)
	}
	n.totals.add(&m.sum)
}

func (n *counter) merge(other *counter) {
	n.totals.add(&other.totals)
	n.listBytes += other.listBytes
	n.listKeyBytes += other.listKeyBytes
	if n.keyspace != nil {
		n.keyspace.merge(other.keyspace)
	}
}

// A worker measures a batch's whole keys, and counts the nodes in the parts of lists.
type worker struct {
	c *collector
	counter

	// Of one batch.
	nodes     nodeCounts
	prefixes  prefix.Batch[sum]
	ranked    []ranked
	deferred  []int        // records for Commit
	partNodes []nodeCounts // of those that are lists
}

type ranked struct {
	record int
	measure
}

// Work implements [walk.Visitor].
func (w *worker) Work(b *walk.Batch) {
	w.nodes, w.ranked, w.deferred, w.partNodes = nodeCounts{}, w.ranked[:0], w.deferred[:0], w.partNodes[:0]
	w.prefixes.Reset()
	defer w.measurer.EndBatch()
	c := w.c
	picked, limits := c.opts.Selector, value.NodeLimitsOf(c.model.Fill)
	listBar, keyBar := c.topLists.bar.Load(), c.topKeys.bar.Load()
	var m measure
	for i := range b.Records {
		r := &b.Records[i]
		if !picked.Picks(&b.Batch, r) {
			if c.typed && r.Kind == rdb.KindOpcode && (r.Opcode == rdb.OpAux || memory.NeedsOrder(r)) {
				w.deferred = append(w.deferred, i)
			}
			continue
		}
		if memory.NeedsOrder(r) {
			if w.deferred = append(w.deferred, i); r.Type.IsList() {
				w.partNodes = append(w.partNodes, nodeCounts{})
				w.partNodes[len(w.partNodes)-1].addPart(&b.Batch, r, limits)
			}
			continue
		}
		if m.addPart(&b.Batch, r); !picked.Admits(m.length, m.StoredBytes) {
			continue
		}
		if m.lists > 0 {
			w.nodes.addPart(&b.Batch, r, limits)
		}
		key := b.Key(r)
		w.count(&c.model, key, &m, w.measurer.Add(&b.Batch, r))
		w.prefixes.At(c.opts.Prefix.Of(key)).add(&m.sum)
		if m.lists > 0 && m.MemoryBytes >= listBar || c.typed && m.MemoryBytes >= keyBar {
			w.ranked = append(w.ranked, ranked{i, m})
		}
	}
}

// Commit implements [walk.Visitor].
func (w *worker) Commit(b *walk.Batch) error {
	c := w.c
	defer c.measurer.EndBatch()
	if c.fileBytes = b.Offset + int64(len(b.Data)); c.fileMap != nil {
		c.fileMap.Add(b)
	}
	whole, partNodes := w.ranked, w.partNodes
	rankUpTo := func(record int) {
		for ; len(whole) > 0 && whole[0].record < record; whole = whole[1:] {
			c.rank(b.Key(&b.Records[whole[0].record]), &whole[0].measure)
		}
	}
	for _, i := range w.deferred {
		rankUpTo(i)
		switch r := &b.Records[i]; {
		case r.Kind == rdb.KindOpcode:
			c.addOpcode(&b.Batch, r)
		case r.Type.IsList():
			if r.First {
				c.openNodes = nodeCounts{}
			}
			c.openNodes.merge(&partNodes[0])
			partNodes = partNodes[1:]
			fallthrough
		default:
			c.addPart(&b.Batch, r)
		}
	}
	rankUpTo(len(b.Records))
	c.nodes.merge(&w.nodes)
	for i := range w.prefixes.Rows {
		row := &w.prefixes.Rows[i]
		c.prefixes.Add(row.Name, row.Sum.MemoryBytes, &row.Sum)
	}
	return cmp.Or(c.topLists.err, c.topKeys.err)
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
	if c.count(&c.model, key, m, usage); m.lists > 0 {
		c.nodes.merge(&c.openNodes)
	}
	c.prefixes.Add(c.opts.Prefix.Of(key), m.MemoryBytes, &m.sum)
	c.rank(key, m)
}

func (c *collector) rank(key []byte, m *measure) {
	if m.lists > 0 {
		c.topLists.add(key, m)
	}
	if c.typed {
		c.topKeys.add(key, m)
	}
}
