// Package dump prints the keys of a snapshot: its lists, or any type.
package dump

import (
	"io"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/command/shared/payload"
	"github.com/zltool/zltool/internal/command/shared/restore"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/render/text"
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
	Printed, Damaged int64 // keys
	// Orphans counts intact nodes that were not printed, as their key is lost.
	Orphans int64
	// Warnings say how a restore may differ from what the user expects.
	Warnings []string
	// Clash is set if keys were left out, as Restore.ToDB gave two the same name.
	Clash error
}

// Run prints every selected key, as far as it is intact. The error is w's,
// or says that the restore cannot be made as asked.
func Run(w io.Writer, in *input.Stream, opts Options) (Outcome, error) {
	rules, err := opts.Restore.For(in)
	if err != nil {
		return Outcome{}, err
	}
	gate := &restore.Gate{Rules: rules, Noun: opts.Selector.Noun()}
	d := &dumper{printer: printer{out: sink{w: w}}, selector: opts.Selector}
	d.use(styleOf(opts, gate))
	if opts.Format == RESP {
		d.restore = gate
	}
	defer d.close()
	result, err := walk.Snapshot(in, opts.Walk, func() walk.Visitor {
		w := &worker{d: d}
		w.use(styleOf(opts, gate))
		return w
	})
	if err != nil {
		return Outcome{}, err
	}
	d.style.finish(&d.out, d.tally.keys)
	return Outcome{result, d.tally.keys, d.tally.damaged, d.orphans, d.warnings(result), gate.Clash()}, d.out.flush()
}

// A tally counts what was printed.
type tally struct {
	keys, damaged, expiredFields int64
	// unchangedExpiry counts payloads whose fields or members expire as the file says.
	unchangedExpiry int64
	// withGroups counts streams whose groups are set by commands.
	withGroups int64
}

func (t *tally) add(k *key) {
	t.keys, t.expiredFields = t.keys+1, t.expiredFields+k.expiredFields
	if k.setsGroups {
		t.withGroups++
	}
	if k.damaged {
		t.damaged++
	} else if k.unlisted && k.typ.EntriesExpire() {
		t.unchangedExpiry++
	}
}

// A dumper holds what must be done in file order.
type dumper struct {
	printer
	selector *selector.Selector
	restore  *restore.Gate // nil but for RESP
	payload  payload.Builder
	tally    tally
	orphans  int64
	db       int // of the last key printed

	leftOut bool // the open key
	// held has the open key's output until it proves long and large enough.
	held    spool.Spool
	holding bool
	real    io.Writer
}

func (d *dumper) close() {
	d.held.Close()
	d.payload.Close()
	d.style.close()
}

func (d *dumper) replaces() bool { return d.restore != nil && d.restore.Replace }

// wants also keeps a restore from deleting a key when it has no element to put there.
func (d *dumper) wants(k *key, length, size int64) bool {
	return d.selector.Admits(length, size) && (length > 0 || k.kind != list || !d.replaces())
}

func (d *dumper) part(b *walk.Batch, s *step, body []byte) {
	k, r := &d.key, &b.Records[s.record]
	if r.First {
		k.open(&b.Batch, r, d.selector.Typed())
		if d.leftOut = false; k.unlisted || k.kind == stream || d.restore != nil && k.membersExpire {
			k.payload = &d.payload
		}
	}
	if d.leftOut {
		return
	}
	k.Name = b.Key(r)
	defer func() { k.Name = nil }() // it would keep a huge batch alive
	if r.First {
		d.begin(b, r)
	}
	if d.leftOut {
		return
	}
	if k.payload != nil {
		k.payload.Add(&b.Batch, r)
	}
	// A worker cannot know that a list's first part had metadata.
	if s.ready && !k.unlisted {
		d.join(&s.key, body)
	} else {
		d.judge(b, s.record)
		d.body(b, r)
	}
	if wanted := d.wants(k, k.length, k.size); d.holding && (wanted || r.Last) {
		d.leftOut = !wanted || !d.admits()
		d.release(!d.leftOut)
	}
	if r.Last && !d.leftOut {
		k.damaged = k.damaged || k.payload != nil && k.payload.Err() != nil
		d.style.end(&d.out, k)
		d.tally.add(k)
		d.db = k.DB
	}
	d.out.spill()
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
	} else if d.leftOut = !d.admits(); d.leftOut {
		return
	}
	d.style.begin(&d.out, k, d.db, d.tally.keys == 0)
}

func (d *dumper) admits() bool { return d.restore == nil || d.restore.Admit(&d.key.Key) }

// join prints the body that a worker made of a part, which left its key as done.
func (d *dumper) join(done *key, body []byte) {
	k := &d.key
	if k.kind == list && k.length > 0 && done.length > 0 {
		d.out.print(d.quick.separator())
	}
	d.out.write(body)
	k.length, k.size, k.entries = k.length+done.length, k.size+done.size, k.entries+done.entries
	k.damaged, k.started, k.expiredFields = k.damaged || done.damaged, k.started || done.started, done.expiredFields
}

// release prints or forgets the output that is held.
func (d *dumper) release(wanted bool) {
	d.out.divert(d.real)
	if d.holding = false; wanted && d.out.err == nil {
		_, d.out.err = d.held.WriteTo(d.real)
	}
	d.held.Reset()
}

func (d *dumper) warnings(file *walk.Result) []string {
	if d.restore == nil {
		return nil
	}
	all, expired := d.restore.Warnings(), text.Count(d.tally.expiredFields, "field")
	switch {
	case d.tally.expiredFields == 0:
	case d.restore.LeavesExpiredOut():
		all = append(all, "left out of hashes: "+expired+" that had expired; --ttl drop restores such fields")
	default:
		all = append(all, "a server will at once delete from hashes "+expired+" that expired; --ttl shift or --ttl drop restores such fields")
	}
	if n := d.tally.unchangedExpiry; n > 0 && (d.restore.TTL == restore.Drop || d.restore.TTL == restore.Shift) {
		all = append(all, "--ttl does not reach the fields or members of "+text.Count(n, "key")+" that only RESTORE can carry; they expire when the file says")
	}
	if n := d.tally.withGroups; n > 0 && !d.restore.Replace && len(d.restore.Prefix) == 0 {
		all = append(all, "the commands for "+text.Count(n, "stream")+" with groups need a free key: they would move a live stream's groups, "+
			"and may delete its entries; --prefix restores beside it, and --replace in its place")
	}
	if d.selector.PicksKind(selector.AllTypes) && d.selector.OnlyByType() {
		if file.Opcodes[rdb.OpFunction2] || file.Opcodes[rdb.OpFunctionPreGA] || file.Opcodes[rdb.OpModuleAux] {
			all = append(all, "the file also has function libraries or modules' own data, which are no keys and are not printed; zltool filter keeps them")
		}
	}
	return all
}
