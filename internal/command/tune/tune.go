// Package tune works out what lists would cost under other settings, by
// packing their real elements again.
package tune

import (
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value/memory"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// Options say what to try.
type Options struct {
	Server                    server.Version
	Jemalloc                  memory.Jemalloc
	Fills, Depths             []int
	PresentFill, PresentDepth int
	Selector                  *selector.Selector
	Jobs                      int
}

// A Setting is a fill and a depth, and what the lists take under them.
type Setting struct {
	Fill        int   `json:"fill"`
	Depth       int   `json:"depth"`
	Nodes       int64 `json:"nodes"`
	MemoryBytes int64 `json:"memory_bytes"`
}

// A trial packs every list under one fill.
type trial struct {
	repacker *memory.Repacker
	settings []Setting // one for each depth
	bytes    []int64   // of one list, the same
}

func newTrial(opts Options, fill int, c *memory.Compressor) *trial {
	t := &trial{repacker: memory.NewRepacker(memory.NewModel(opts.Server, opts.Jemalloc, fill, 0), opts.Depths, c), bytes: make([]int64, len(opts.Depths))}
	for _, depth := range opts.Depths {
		t.settings = append(t.settings, Setting{Fill: fill, Depth: depth})
	}
	return t
}

func (t *trial) add(b *rdb.Batch, parts []part) {
	for _, p := range parts {
		items := b.Items(p.Record)
		for i := range items {
			if items[i].Sound() {
				t.repacker.Add(b, &items[i])
			}
		}
		if !p.Last {
			continue
		}
		nodes := t.repacker.Finish(p.keyBytes, p.Type, t.bytes)
		for i := range t.settings {
			if p.counts {
				t.settings[i].Nodes += nodes
				t.settings[i].MemoryBytes += t.bytes[i]
			}
		}
	}
}

// A part is of a selected list. counts is set on the last part of one that is long enough.
type part struct {
	*rdb.Record
	counts   bool
	keyBytes int64
}

// A Tuner gathers the trials during one walk.
type Tuner struct {
	opts   Options
	model  memory.Model
	meter  *memory.Meter
	trials []*trial
	lzf    memory.Compressor
	report Report
	parts  []part
	length int64
}

// New returns a Tuner. opts must name a server, and at least one fill and depth.
func New(opts Options) *Tuner {
	t := &Tuner{opts: opts, model: memory.NewModel(opts.Server, opts.Jemalloc, opts.PresentFill, opts.PresentDepth)}
	t.meter = memory.NewMeter(t.model, &t.lzf)
	t.report.Present = Setting{Fill: opts.PresentFill, Depth: opts.PresentDepth}
	for _, fill := range opts.Fills {
		t.trials = append(t.trials, newTrial(opts, fill, &t.lzf))
	}
	return t
}

// Commit takes in a batch, in file order.
func (t *Tuner) Commit(b *walk.Batch) error {
	defer t.lzf.EndBatch()
	t.parts = t.parts[:0]
	for i := range b.Records {
		if r := &b.Records[i]; t.opts.Selector.Picks(&b.Batch, r) {
			t.parts = append(t.parts, part{r, t.measure(&b.Batch, r), t.model.Key(&b.Batch, r)})
		}
	}
	var trials errgroup.Group
	if trials.SetLimit(runtime.GOMAXPROCS(0)); t.opts.Jobs > 0 {
		trials.SetLimit(t.opts.Jobs)
	}
	for _, trial := range t.trials {
		trials.Go(func() error { trial.add(&b.Batch, t.parts); return nil })
	}
	return trials.Wait()
}

// measure follows the present layout, and reports whether a list that counts ends here.
func (t *Tuner) measure(b *rdb.Batch, r *rdb.Record) bool {
	for _, it := range b.Items(r) {
		t.length += int64(it.Count)
	}
	if t.meter.Add(b, r); !r.Last {
		return false
	}
	nodes, bytes := t.meter.Finish(t.model.Key(b, r), r.Type)
	counts := t.opts.Selector.LongEnough(t.length)
	if counts {
		t.report.Lists++
		t.report.Elements += t.length
		t.report.Present.Nodes += nodes
		t.report.Present.MemoryBytes += bytes
	}
	t.length = 0
	return counts
}
