// Package tune works out what lists would cost under other settings, by
// packing their real elements again.
package tune

import (
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/zltool/zltool/internal/memory"
	"github.com/zltool/zltool/internal/selector"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/quicklist"
	"github.com/zltool/zltool/pkg/rdb"
)

// Options say what to try.
type Options struct {
	Server                    server.Version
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

// A trial packs every list under one fill. Depth does not move an element, so
// all depths follow from what each node would save.
type trial struct {
	model    memory.Model
	packer   *quicklist.Packer
	settings []Setting // one for each depth
	deepest  int
	// shallowest is the least depth that compresses, or 0 if none does.
	shallowest int

	// Of the list being packed.
	tally   memory.Tally
	saved   []int64 // by depth
	savings []int64 // of the last nodes, a ring

	text, lzf []byte
}

func newTrial(opts Options, fill int) *trial {
	t := &trial{model: memory.NewModel(opts.Server, fill, 0), deepest: slices.Max(opts.Depths), saved: make([]int64, len(opts.Depths))}
	for _, depth := range opts.Depths {
		t.settings = append(t.settings, Setting{Fill: fill, Depth: depth})
		if depth > 0 && (t.shallowest == 0 || depth < t.shallowest) {
			t.shallowest = depth
		}
	}
	t.savings = make([]int64, t.deepest+1)
	t.packer = quicklist.NewPacker(t.model.Options, t.addNode)
	return t
}

func (t *trial) addNode(n quicklist.Node) {
	index, ring := t.tally.Nodes, int64(len(t.savings))
	t.tally.Add(&t.model, n.Container == quicklist.Plain, n.Count, len(n.Data), 0)
	var saving int64
	if t.shallowest > 0 && index >= int64(t.shallowest) {
		if block := quicklist.Compress(t.lzf[:0], n.Data); block != nil {
			t.lzf, saving = block, t.model.Node(len(n.Data), 0)-t.model.Node(len(n.Data), len(block))
		}
	}
	t.savings[index%ring] = saving
	// With this node, the one that is depth nodes back has become an inner one.
	for i, s := range t.settings {
		if depth := int64(s.Depth); depth > 0 && index >= 2*depth {
			t.saved[i] += t.savings[(index-depth)%ring]
		}
	}
}

func (t *trial) add(b *rdb.Batch, parts []part) {
	for _, p := range parts {
		items := b.Items(p.Record)
		for i := range items {
			if items[i].Sound() {
				memory.Push(t.packer, b, &items[i], &t.text)
			}
		}
		if !p.Last {
			continue
		}
		t.packer.Flush()
		for i := range t.settings {
			if p.counts {
				t.settings[i].Nodes += t.tally.Nodes
				t.settings[i].MemoryBytes += t.tally.Total(&t.model, len(b.Key(p.Record)), p.Type) - t.saved[i]
			}
		}
		t.tally = memory.Tally{}
		clear(t.saved)
	}
}

// A part is of a selected list. counts is set on the last part of one that is long enough.
type part struct {
	*rdb.Record
	counts bool
}

// A Tuner gathers the trials during one walk.
type Tuner struct {
	opts   Options
	model  memory.Model
	meter  *memory.Meter
	trials []*trial
	report Report
	parts  []part
	length int64
}

// New returns a Tuner. opts must name a server, and at least one fill and depth.
func New(opts Options) *Tuner {
	t := &Tuner{opts: opts, model: memory.NewModel(opts.Server, opts.PresentFill, opts.PresentDepth)}
	t.meter = memory.NewMeter(t.model)
	t.report.Present = Setting{Fill: opts.PresentFill, Depth: opts.PresentDepth}
	for _, fill := range opts.Fills {
		t.trials = append(t.trials, newTrial(opts, fill))
	}
	return t
}

// Commit takes in a batch, in file order.
func (t *Tuner) Commit(b *walk.Batch) error {
	t.parts = t.parts[:0]
	for i := range b.Records {
		if r := &b.Records[i]; t.opts.Selector.Picks(&b.Batch, r) {
			t.parts = append(t.parts, part{r, t.measure(&b.Batch, r)})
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
	nodes, bytes := t.meter.Finish(len(b.Key(r)), r.Type)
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
