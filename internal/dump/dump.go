// Package dump prints the lists of a snapshot.
package dump

import (
	"io"

	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/selector"
	"github.com/zltool/zltool/internal/spool"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// Options say what to print and how.
type Options struct {
	Format   Format
	Replace  bool // for RESP: delete each key first
	Selector *selector.Selector
	Walk     walk.Options
}

// An Outcome is what a dump did.
type Outcome struct {
	*walk.Result
	Lists, Damaged int64
	// Orphans counts intact nodes that were not printed, as their key is lost.
	Orphans int64
}

// Run prints every selected list, as far as it is intact. The error is w's.
func Run(w io.Writer, in *input.Stream, opts Options) (Outcome, error) {
	d := &dumper{out: sink{w: w}, style: styleOf(opts), selector: opts.Selector}
	defer d.held.Close()
	result, err := walk.Snapshot(in, opts.Walk, func() walk.Visitor { return &worker{d: d} })
	if err != nil {
		return Outcome{}, err
	}
	d.out.buf = d.style.finish(d.out.buf, d.lists)
	return Outcome{result, d.lists, d.damaged, d.orphans}, d.out.flush()
}

// A list is what a style needs to know of the list that it prints.
type list struct {
	db        int
	key       []byte
	typ       rdb.Type
	expireMs  int64
	hasExpiry bool
	length    int64 // so far
	damaged   bool
}

func listOf(b *rdb.Batch, r *rdb.Record) list {
	return list{db: int(r.DB), key: b.Key(r), typ: r.Type, expireMs: r.ExpireMs, hasExpiry: r.HasExpiry}
}

// survey counts a part's intact elements, and reports whether it lost any or
// may hold wrong ones.
func survey(b *rdb.Batch, r *rdb.Record) (length int64, damaged bool) {
	items := b.Items(r)
	for i := range items {
		length += int64(items[i].Count)
		damaged = damaged || !items[i].Sound()
	}
	if head := b.Head(r); len(head) > 0 && !head[len(head)-1].Sound() {
		damaged = true
	}
	// A blob that validates ends where it should. A plain string proves nothing.
	unproven := r.BeforeGap && (len(items) == 0 || !items[len(items)-1].Role.IsBlob())
	return length, damaged || r.Broken || unproven
}

// A worker prints all that it can of a batch on its own core.
type worker struct {
	d     *dumper
	out   sink
	steps []step
	lists int64 // printed whole
	list  list
}

// A step is a part that has to be finished in file order.
type step struct {
	record   int
	from, to int // its elements in the worker's output, if ready
	ready    bool
}

// Work implements [walk.Visitor].
func (w *worker) Work(b *walk.Batch) {
	w.out.buf, w.steps, w.lists = w.out.buf[:0], w.steps[:0], 0
	style := w.d.style
	early := style.standsAlone() && !b.Huge
	db := -1 // of the last list that is surely printed
	for i := range b.Records {
		r := &b.Records[i]
		if r.Kind == rdb.KindOrphan {
			w.steps = append(w.steps, step{record: i, from: len(w.out.buf), to: len(w.out.buf)})
		}
		if !w.d.selector.Picks(&b.Batch, r) {
			continue
		}
		l, whole := &w.list, r.First && r.Last
		*l = listOf(&b.Batch, r)
		length, damaged := survey(&b.Batch, r)
		if whole && !w.d.selector.LongEnough(length) {
			continue
		}
		if early && whole && !damaged && l.db == db {
			w.out.buf = style.begin(w.out.buf, l, db, false)
			style.elements(&w.out, l, &b.Batch, b.Items(r), true)
			l.length = length
			w.out.buf = style.end(w.out.buf, l)
			w.lists++
			continue
		}
		s := step{record: i, from: len(w.out.buf), ready: early}
		if early {
			style.elements(&w.out, l, &b.Batch, b.Items(r), true)
		}
		s.to = len(w.out.buf)
		w.steps = append(w.steps, s)
		if db = -1; whole {
			db = l.db
		}
	}
}

// Commit implements [walk.Visitor].
func (w *worker) Commit(b *walk.Batch) error {
	d, done := w.d, 0
	for _, s := range w.steps {
		d.out.write(w.out.buf[done:s.from])
		done = s.to
		if r := &b.Records[s.record]; r.Kind == rdb.KindOrphan {
			d.orphans += int64(len(b.Items(r)))
		} else {
			d.part(&b.Batch, r, w.out.buf[s.from:s.to], s.ready)
		}
	}
	d.out.write(w.out.buf[done:])
	d.lists += w.lists
	return d.out.err
}

// A dumper holds what must be done in file order.
type dumper struct {
	out      sink
	style    style
	selector *selector.Selector
	lists    int64
	damaged  int64
	orphans  int64
	db       int // of the last list printed

	open list
	key  []byte
	// held has the open list's output until it proves long enough.
	held    spool.Spool
	holding bool
	real    io.Writer
}

func (d *dumper) part(b *rdb.Batch, r *rdb.Record, elements []byte, ready bool) {
	l := &d.open
	length, damaged := survey(b, r)
	if r.First {
		*l = listOf(b, r)
		d.key = append(d.key[:0], l.key...)
		l.key = d.key
		if d.holding = !d.selector.LongEnough(length); d.holding {
			d.real = d.out.divert(&d.held)
		}
		d.out.buf = d.style.begin(d.out.buf, l, d.db, d.lists == 0)
	}
	before := l.length
	if !ready {
		d.style.elements(&d.out, l, b, b.Items(r), before == 0)
	} else if length > 0 {
		if before > 0 {
			d.out.buf = append(d.out.buf, d.style.separator()...)
		}
		d.out.write(elements)
	}
	l.length, l.damaged = before+length, l.damaged || damaged
	wanted := d.selector.LongEnough(l.length)
	if d.holding && (wanted || r.Last) {
		d.out.divert(d.real)
		if d.holding = false; wanted && d.out.err == nil {
			_, d.out.err = d.held.WriteTo(d.real)
		}
		d.held.Reset()
	}
	if r.Last && wanted {
		d.out.buf = d.style.end(d.out.buf, l)
		d.lists, d.db = d.lists+1, l.db
		if l.damaged {
			d.damaged++
		}
	}
	d.out.spill()
}
