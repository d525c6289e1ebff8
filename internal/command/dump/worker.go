package dump

import (
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A worker prints all that it can of a batch on its own core.
type worker struct {
	printer
	d     *dumper
	steps []step
	tally tally // of the keys that it printed whole
}

// A step is a record that has to be finished in file order.
type step struct {
	record   int
	from, to int // its body in the worker's output, if ready
	ready    bool
	key      key // as that body left it
}

// Work implements [walk.Visitor].
func (w *worker) Work(b *walk.Batch) {
	w.out.buf, w.steps, w.tally = w.out.buf[:0], w.steps[:0], tally{}
	if w.d.watch.Stopped() {
		return
	}
	k, picked := &w.key, w.d.selector
	typed, mustHold := picked.Typed(), picked.Measures() || w.d.replaces()
	db := -1 // of the last key that is surely printed
	for i := range b.Records {
		r, from := &b.Records[i], len(w.out.buf)
		if r.Kind == rdb.KindOrphan || r.Opcode == rdb.OpHashTemplate {
			w.steps = append(w.steps, step{record: i, from: from, to: from})
		}
		if !picked.Picks(&b.Batch, r) {
			continue
		}
		whole := r.First && r.Last
		k.open(&b.Batch, r, typed)
		w.judge(b, i)
		sound := !k.damaged
		// What a damaged value claims to hold is not what is printed of it.
		measured := whole && (sound || k.kind == list)
		if measured && mustHold && !w.d.wants(k, selector.Length(&b.Batch, r), selector.Size(r)) {
			continue
		}
		certain := measured && (w.d.restore == nil || w.d.restore.Routine(&k.Key))
		early := w.canPrint(b, r)
		if early && certain && sound && k.DB == db {
			if w.style.begin(&w.out, k, db, false); w.body(b, r, 0) && !k.damaged {
				w.style.end(&w.out, k)
				w.tally.add(k)
				continue
			}
			early = false
		}
		if early = early && w.body(b, r, 0); !early {
			w.out.buf = w.out.buf[:from]
		}
		w.steps = append(w.steps, step{i, from, len(w.out.buf), early, *k})
		w.steps[len(w.steps)-1].key.Name = nil
		// A stream or a template's hash may prove shorter than it says.
		if db = -1; certain && (early || k.kind == list || !picked.Measures()) {
			db = k.DB
		}
	}
	k.Name = nil // it would keep a huge batch alive
}

// canPrint reports whether a part needs nothing that came before it.
func (w *worker) canPrint(b *walk.Batch, r *rdb.Record) bool {
	k := &w.key
	if b.Huge || len(k.Name) > piece || k.unlisted || w.out.full() || w.quick == nil {
		return false
	}
	return k.kind == list || r.First && r.Last && !k.damaged && !value.RefersToTemplate(k.typ) && k.kind != stream && !k.membersExpire
}

// Commit implements [walk.Visitor].
func (w *worker) Commit(b *walk.Batch) error {
	d, done := w.d, 0
	if !d.watch.Admits(b) {
		return nil
	}
	d.outlet.reach(b.Offset)
	for i := range w.steps {
		s := &w.steps[i]
		d.out.write(w.out.buf[done:s.from])
		done = s.to
		if r := &b.Records[s.record]; r.Kind == rdb.KindKey {
			d.part(b, s, w.out.buf[s.from:s.to])
		} else {
			d.other(b, r)
		}
	}
	d.out.write(w.out.buf[done:])
	d.tally.keys += w.tally.keys
	d.tally.expiredFields += w.tally.expiredFields
	return d.out.err
}
