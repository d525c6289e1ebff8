package stats

import (
	"cmp"

	"github.com/zltool/zltool/internal/command/shared/prefix"
	"github.com/zltool/zltool/internal/value/memory"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A worker measures a batch's whole keys, and counts the nodes in the parts of lists.
type worker struct {
	c *collector
	counter
	// With no type named, a meter stands in for the measurer, as it is quicker on small lists.
	lists     *memory.Meter
	lzf       memory.Compressor
	listUsage memory.Usage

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

func (c *collector) newWorker() walk.Visitor {
	w := &worker{c: c, counter: c.newCounter()}
	if c.workers = append(c.workers, w); !c.typed {
		w.lists = memory.NewMeter(c.model, &w.lzf)
	}
	return w
}

// Work implements [walk.Visitor].
func (w *worker) Work(b *walk.Batch) {
	w.nodes, w.ranked, w.deferred, w.partNodes = nodeCounts{}, w.ranked[:0], w.deferred[:0], w.partNodes[:0]
	w.prefixes.Reset()
	defer w.measurer.EndBatch()
	defer w.lzf.EndBatch()
	c := w.c
	picked, limits := c.opts.Selector, fillLimitsOf(c.model.Fill)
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
				w.partNodes[len(w.partNodes)-1].addPart(&b.Batch, r, &limits)
			}
			continue
		}
		if m.addPart(&b.Batch, r); !picked.Admits(m.length, m.StoredBytes) {
			continue
		}
		if m.lists > 0 {
			w.nodes.addPart(&b.Batch, r, &limits)
		}
		key := b.Key(r)
		w.count(key, &m, w.usage(&b.Batch, r))
		w.prefixes.At(c.opts.Prefix.Of(key)).add(&m.sum)
		if m.lists > 0 && m.MemoryBytes >= listBar || c.typed && m.MemoryBytes >= keyBar {
			w.ranked = append(w.ranked, ranked{i, m})
		}
	}
}

func (w *worker) usage(b *rdb.Batch, whole *rdb.Record) *memory.Usage {
	if w.lists == nil {
		return w.measurer.Add(b, whole)
	}
	w.lists.Add(b, whole)
	w.listUsage.ListKeyBytes = w.c.model.Key(b, whole)
	_, w.listUsage.Bytes = w.lists.Finish(w.listUsage.ListKeyBytes, whole.Type)
	return &w.listUsage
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
		c.addPrefix(w.prefixes.Rows[i].Name, &w.prefixes.Rows[i].Sum)
	}
	if c.typed {
		c.slots.take(&w.keyspace.slotted)
		c.slots.take(&c.keyspace.slotted)
	}
	return cmp.Or(c.topLists.err, c.topKeys.err)
}
