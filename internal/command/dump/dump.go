// Package dump prints the lists of a snapshot.
package dump

import (
	"io"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/command/shared/restore"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// Options say what to print and how.
type Options struct {
	Format   Format
	Restore  restore.Options // for RESP
	Selector *selector.Selector
	Walk     walk.Options
}

// An Outcome is what a dump did.
type Outcome struct {
	*walk.Result
	Lists, Damaged int64
	// Orphans counts intact nodes that were not printed, as their key is lost.
	Orphans int64
	// Warnings say how a restore may differ from what the user expects.
	Warnings []string
	// Clash is set if lists were left out, as Restore.ToDB gave two the same name.
	Clash error
}

// Run prints every selected list, as far as it is intact. The error is w's,
// or says that the restore cannot be made as asked.
func Run(w io.Writer, in *input.Stream, opts Options) (Outcome, error) {
	rules, err := opts.Restore.For(in)
	if err != nil {
		return Outcome{}, err
	}
	gate := &restore.Gate{Rules: rules, Noun: opts.Selector.Noun()}
	d := &dumper{out: sink{w: w}, style: styleOf(opts, gate), selector: opts.Selector}
	if opts.Format == RESP {
		d.restore = gate
	}
	defer d.held.Close()
	result, err := walk.Snapshot(in, opts.Walk, func() walk.Visitor { return &worker{d: d} })
	if err != nil {
		return Outcome{}, err
	}
	d.style.finish(&d.out, d.lists)
	return Outcome{result, d.lists, d.damaged, d.orphans, gate.Warnings(), gate.Clash()}, d.out.flush()
}

// A list is what a style needs to know of the list that it prints.
type list struct {
	restore.Key
	typ     rdb.Type
	length  int64 // so far
	damaged bool
}

func listOf(b *rdb.Batch, r *rdb.Record) list {
	return list{Key: restore.Key{DB: int(r.DB), Name: b.Key(r), ExpireMs: r.ExpireMs, HasExpiry: r.HasExpiry}, typ: r.Type}
}

// countIntact counts a part's intact elements, and reports whether it lost any or
// may hold wrong ones.
func countIntact(b *rdb.Batch, r *rdb.Record) (length int64, damaged bool) {
	items := b.Items(r)
	for i := range items {
		length += int64(items[i].Count)
	}
	return length, value.Damaged(b, r)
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
	inParallel := style.standsAlone() && !b.Huge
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
		length, damaged := countIntact(&b.Batch, r)
		if whole && !w.d.longEnough(length) {
			continue
		}
		early := inParallel && len(l.Name) <= piece // RESP repeats the key
		certain := whole && (w.d.restore == nil || w.d.restore.Routine(&l.Key))
		if early && certain && !damaged && l.DB == db {
			style.begin(&w.out, l, db, false)
			style.elements(&w.out, l, &b.Batch, b.Items(r), true)
			l.length = length
			style.end(&w.out, l)
			w.lists++
			continue
		}
		s := step{record: i, from: len(w.out.buf), ready: early}
		if early {
			style.elements(&w.out, l, &b.Batch, b.Items(r), true)
		}
		s.to = len(w.out.buf)
		w.steps = append(w.steps, s)
		if db = -1; certain {
			db = l.DB
		}
	}
	w.list = list{} // its key would keep a huge batch alive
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
	restore  *restore.Gate // nil but for RESP
	lists    int64
	damaged  int64
	orphans  int64
	db       int // of the last list printed

	open    list
	leftOut bool // the open list
	// held has the open list's output until it proves long enough.
	held    spool.Spool
	holding bool
	real    io.Writer
}

// longEnough also keeps a restore from deleting a key when it has nothing to put there.
func (d *dumper) longEnough(length int64) bool {
	return d.selector.LongEnough(length) && (length > 0 || d.restore == nil || !d.restore.Replace)
}

func (d *dumper) part(b *rdb.Batch, r *rdb.Record, elements []byte, ready bool) {
	l := &d.open
	if r.First {
		*l, d.leftOut = listOf(b, r), false
	}
	if d.leftOut {
		return
	}
	l.Name = b.Key(r)
	defer func() { l.Name = nil }() // it would keep a huge batch alive
	length, damaged := countIntact(b, r)
	wanted := d.longEnough(l.length + length)
	if wanted && (r.First || d.holding) && d.restore != nil && !d.restore.Admit(&l.Key) {
		d.leftOut = true
		d.release(false)
		return
	}
	if r.First {
		if d.holding = !wanted; d.holding {
			d.real = d.out.divert(&d.held)
		}
		d.style.begin(&d.out, l, d.db, d.lists == 0)
	}
	if !ready {
		d.style.elements(&d.out, l, b, b.Items(r), l.length == 0)
	} else if length > 0 {
		if l.length > 0 {
			d.out.print(d.style.separator())
		}
		d.out.write(elements)
	}
	l.length, l.damaged = l.length+length, l.damaged || damaged
	if wanted || r.Last {
		d.release(wanted)
	}
	if r.Last && wanted {
		d.style.end(&d.out, l)
		d.lists, d.db = d.lists+1, l.DB
		if l.damaged {
			d.damaged++
		}
	}
	d.out.spill()
}

// release prints or forgets the output that is held, if any is.
func (d *dumper) release(wanted bool) {
	if !d.holding {
		return
	}
	d.out.divert(d.real)
	if d.holding = false; wanted && d.out.err == nil {
		_, d.out.err = d.held.WriteTo(d.real)
	}
	d.held.Reset()
}
