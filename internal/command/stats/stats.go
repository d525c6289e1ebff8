// Package stats measures the lists of a snapshot: sizes, layout, compression
// and memory.
package stats

import (
	"github.com/zltool/zltool/internal/command/shared/filemap"
	"github.com/zltool/zltool/internal/command/shared/prefix"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/value/memory"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// Options say what to measure.
type Options struct {
	Server      server.Version // zero for the file's writer
	Jemalloc    memory.Jemalloc
	Fill, Depth int
	Top         int // 0 for every list, in file order
	Prefix      prefix.Rule
	Map         bool
	Selector    *selector.Selector
	Walk        walk.Options
}

// Figures are what lists add up to.
type Figures struct {
	Nodes       int64 `json:"nodes"`
	StoredBytes int64 `json:"stored_bytes"`
	PackedBytes int64 `json:"packed_bytes"`
	MemoryBytes int64 `json:"memory_bytes"`
}

// Totals are the figures of many lists.
type Totals struct {
	Lists    int64 `json:"lists"`
	Elements int64 `json:"elements"`
	Figures
}

func (t *Totals) add(other *Totals) {
	t.Lists += other.Lists
	t.Elements += other.Elements
	t.Nodes += other.Nodes
	t.StoredBytes += other.StoredBytes
	t.PackedBytes += other.PackedBytes
	t.MemoryBytes += other.MemoryBytes
}

// A measure is one list's figures, so far.
type measure struct {
	Totals
	damaged bool
}

func (m *measure) addPart(b *rdb.Batch, r *rdb.Record) {
	m.StoredBytes += r.End - r.Offset
	m.damaged = m.damaged || r.Broken
	items := b.Items(r)
	for i := range items {
		if it := &items[i]; it.Sound() {
			m.Nodes++
			m.Elements += int64(it.Count)
			m.PackedBytes += int64(it.Size)
		} else {
			m.damaged = true
		}
	}
}

// A collector holds what must be added up in file order.
type collector struct {
	opts     Options
	model    memory.Model
	totals   Totals
	keyBytes int64
	nodes    nodeCounts
	top      ranking
	prefixes *prefix.Table[Totals]
	fileMap  *filemap.Map

	// The list that spans batches.
	open      measure
	openNodes nodeCounts
	meter     *memory.Meter
	lzf       memory.Compressor
}

// Run measures a snapshot. Close the report when done.
func Run(in *input.Stream, opts Options) (*Report, error) {
	if opts.Server.IsZero() {
		opts.Server = walk.PeekWriter(in)
	}
	c := &collector{opts: opts, model: memory.NewModel(opts.Server, opts.Jemalloc, opts.Fill, opts.Depth), top: ranking{n: opts.Top}}
	c.prefixes = prefix.NewTable((*Totals).add)
	c.meter = memory.NewMeter(c.model, &c.lzf)
	if opts.Map {
		c.fileMap = new(filemap.Map)
	}
	result, err := walk.Snapshot(in, opts.Walk, func() walk.Visitor {
		w := &worker{c: c}
		w.meter = memory.NewMeter(c.model, &w.lzf)
		return w
	})
	if err != nil {
		c.top.all.Close()
		return nil, err
	}
	return c.report(result), nil
}

// A worker measures a batch's whole lists, and counts the nodes in the parts of others.
type worker struct {
	c        *collector
	meter    *memory.Meter
	lzf      memory.Compressor
	totals   Totals
	keyBytes int64
	nodes    nodeCounts
	prefixes prefix.Batch[Totals]
	ranked   []ranked
	parts    []part
}

type ranked struct {
	record int
	measure
}

type part struct {
	record int
	nodes  nodeCounts
}

// Work implements [walk.Visitor].
func (w *worker) Work(b *walk.Batch) {
	w.totals, w.keyBytes, w.nodes, w.ranked, w.parts = Totals{}, 0, nodeCounts{}, w.ranked[:0], w.parts[:0]
	w.prefixes.Reset()
	defer w.lzf.EndBatch()
	opts, limits, bar := &w.c.opts, value.NodeLimitsOf(w.c.opts.Fill), w.c.top.bar.Load()
	for i := range b.Records {
		r := &b.Records[i]
		if !opts.Selector.Picks(&b.Batch, r) {
			continue
		}
		if !r.First || !r.Last {
			w.parts = append(w.parts, part{record: i})
			w.parts[len(w.parts)-1].nodes.addPart(&b.Batch, r, limits)
			continue
		}
		m := measure{Totals: Totals{Lists: 1}}
		if m.addPart(&b.Batch, r); !opts.Selector.LongEnough(m.Elements) {
			continue
		}
		key := b.Key(r)
		w.nodes.addPart(&b.Batch, r, limits)
		w.meter.Add(&b.Batch, r)
		_, m.MemoryBytes = w.meter.Finish(len(key), r.Type)
		w.totals.add(&m.Totals)
		w.keyBytes += w.c.model.Key(len(key))
		w.prefixes.At(opts.Prefix.Of(key)).add(&m.Totals)
		if m.MemoryBytes >= bar {
			w.ranked = append(w.ranked, ranked{i, m})
		}
	}
}

// Commit implements [walk.Visitor].
func (w *worker) Commit(b *walk.Batch) error {
	c := w.c
	defer c.lzf.EndBatch()
	if c.fileMap != nil {
		c.fileMap.Add(b)
	}
	whole := w.ranked
	rankUpTo := func(record int) {
		for ; len(whole) > 0 && whole[0].record < record; whole = whole[1:] {
			c.top.add(&b.Batch, &b.Records[whole[0].record], &whole[0].measure)
		}
	}
	for i := range w.parts {
		rankUpTo(w.parts[i].record)
		c.addPart(&b.Batch, &b.Records[w.parts[i].record], &w.parts[i].nodes)
	}
	rankUpTo(len(b.Records))
	c.totals.add(&w.totals)
	c.keyBytes += w.keyBytes
	c.nodes.merge(&w.nodes)
	for i := range w.prefixes.Rows {
		row := &w.prefixes.Rows[i]
		c.prefixes.Add(row.Name, row.Sum.MemoryBytes, &row.Sum)
	}
	return c.top.err
}

func (c *collector) addPart(b *rdb.Batch, r *rdb.Record, s *nodeCounts) {
	if r.First {
		c.open, c.openNodes = measure{Totals: Totals{Lists: 1}}, nodeCounts{}
	}
	c.open.addPart(b, r)
	c.openNodes.merge(s)
	if c.meter.Add(b, r); !r.Last {
		return
	}
	key := b.Key(r)
	if _, c.open.MemoryBytes = c.meter.Finish(len(key), r.Type); c.opts.Selector.LongEnough(c.open.Elements) {
		c.totals.add(&c.open.Totals)
		c.keyBytes += c.model.Key(len(key))
		c.nodes.merge(&c.openNodes)
		c.prefixes.Add(c.opts.Prefix.Of(key), c.open.MemoryBytes, &c.open.Totals)
		c.top.add(b, r, &c.open)
	}
}
