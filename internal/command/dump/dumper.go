package dump

import (
	"bytes"
	"io"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/command/shared/payload"
	"github.com/zltool/zltool/internal/command/shared/rescue"
	"github.com/zltool/zltool/internal/command/shared/restore"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A dumper holds what must be done in file order.
type dumper struct {
	opts     Options
	rules    restore.Rules
	selector *selector.Selector
	watch    *rescue.Watch
	outlet   outlet
	progress
}

// progress is all that is forgotten when a dump starts again.
type progress struct {
	printer
	restore *restore.Gate // nil but for RESP
	payload payload.Builder
	tally   tally
	orphans int64
	db      int // of the last key printed

	// open says that the key is begun, and neither ended nor left out.
	open     bool
	openName []byte // if it spans batches
	// held has the open key's output until it proves long and large enough.
	held    spool.Spool
	holding bool
	real    io.Writer
	// The gate is asked once about the key at this offset, though damage may bring it again.
	askedAt  int64
	admitted bool
}

func (d *dumper) start() {
	d.progress = progress{printer: printer{out: sink{w: &d.outlet}}, askedAt: -1}
	if d.use(styleOf(d.opts, &d.rules)); d.opts.Format == RESP {
		d.restore = &restore.Gate{Rules: d.rules, Noun: d.selector.Noun()}
	}
}

func (p *progress) close() {
	p.held.Close()
	p.payload.Close()
	p.style.close()
}

func (d *dumper) close() {
	d.progress.close()
	d.outlet.kept.Close()
	d.watch.Close()
}

func (d *dumper) replaces() bool { return d.restore != nil && d.restore.Replace }

// wants also keeps a restore from deleting a key when it has no element to put there.
func (d *dumper) wants(k *key, length, size int64) bool {
	return d.selector.Admits(length, size) && (length > 0 || k.kind != list || !d.replaces())
}

// other takes a record that is no key.
func (d *dumper) other(b *walk.Batch, r *rdb.Record) {
	if r.Kind == rdb.KindOrphan {
		d.orphans += int64(len(b.Items(r)))
		return
	}
	d.reader.Learn(&b.Batch, r)
	d.payload.Learn(&b.Batch, r)
}

// part takes a part of a key, of which a worker may have printed the body.
func (d *dumper) part(b *walk.Batch, s *step, body []byte) {
	k, r := &d.key, &b.Records[s.record]
	if k.Name = b.Key(r); r.First {
		d.openKey(b, r, r.Offset)
		// Damage may yet show in it, unless the whole dump can then start again.
		if !r.Last && !rescue.Resumable(&b.Batch, r) && (d.outlet.rewind == nil || !d.watch.Rereads()) && d.out.flush() == nil {
			d.out.fail(d.outlet.holdKey())
		}
		d.begin(b, r)
	}
	// A worker cannot know that a list's first part had metadata.
	if d.open && s.ready && !k.unlisted {
		d.join(&s.key, body)
		d.endPart(r.Last)
	} else {
		d.printPart(b, s.record, 0)
	}
	if r.Last {
		d.outlet.holdsKey = false
	}
}

func (d *dumper) openKey(b *walk.Batch, r *rdb.Record, offset int64) {
	k := &d.key
	k.open(&b.Batch, r, d.selector.Typed())
	if k.offset = offset; k.unlisted || k.kind == stream || d.restore != nil && k.membersExpire {
		k.payload = &d.payload
	}
	if d.openName = nil; !r.Last {
		d.openName = bytes.Clone(k.Name)
	}
}

// begin starts the open key, and holds its output unless the first part shows that it is wanted.
func (d *dumper) begin(b *walk.Batch, r *rdb.Record) {
	k := &d.key
	var length int64
	if k.kind == list || k.kind == str { // any other's is known once its entries are read
		length = selector.Length(&b.Batch, r)
	}
	if d.holding = !d.wants(k, length, selector.Size(r)); d.holding {
		d.real = d.out.divert(&d.held)
	}
	if d.open = d.holding || d.admits(); d.open {
		d.style.begin(&d.out, k, d.db, d.tally.keys == 0)
	}
}

func (d *dumper) admits() bool {
	if d.askedAt != d.key.offset {
		d.askedAt, d.admitted = d.key.offset, d.restore == nil || d.restore.Admit(&d.key.Key)
	}
	return d.admitted
}

// printPart prints a part of the open key, but for so many of a list's first items.
func (d *dumper) printPart(b *walk.Batch, record, had int) {
	k, r := &d.key, &b.Records[record]
	if !d.open {
		k.Name = nil
		return
	}
	if k.payload != nil {
		k.payload.Add(&b.Batch, r)
	}
	d.judge(b, record)
	d.body(b, r, had)
	d.endPart(r.Last)
}

// join prints the body that a worker made of a part, which left its key as done.
func (d *dumper) join(done *key, body []byte) {
	k := &d.key
	if k.kind == list && k.length > 0 && done.length > 0 {
		d.out.print(d.quick.separator())
	}
	d.out.write(body)
	k.length, k.size, k.entries = k.length+done.length, k.size+done.size, k.entries+done.entries
	k.broken = k.broken || done.broken
	k.damaged, k.started, k.expiredFields = k.damaged || done.damaged, k.started || done.started, done.expiredFields
}

func (d *dumper) endPart(last bool) {
	k := &d.key
	if wanted := d.wants(k, k.length, k.size); d.holding && (wanted || last) {
		d.open = wanted && d.admits()
		d.release(d.open)
	}
	if last && d.open {
		if k.payload != nil && k.payload.Err() != nil {
			k.damaged, k.broken = true, true
		}
		d.style.end(&d.out, k)
		d.tally.add(k)
		d.db, d.open = k.DB, false
	}
	d.out.spill()
	k.Name = nil // it would keep a huge batch alive
}

// release prints or forgets the output that is held.
func (d *dumper) release(wanted bool) {
	d.out.divert(d.real)
	if d.holding = false; wanted && d.out.err == nil {
		_, d.out.err = d.held.WriteTo(d.real)
	}
	d.held.Reset()
}
