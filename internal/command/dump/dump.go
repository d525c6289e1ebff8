// Package dump prints the keys of a snapshot: its lists, or any type.
package dump

import (
	"io"

	"github.com/zltool/zltool/internal/command/shared/rescue"
	"github.com/zltool/zltool/internal/command/shared/restore"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/walk"
)

// Options say what to print and how.
type Options struct {
	Format   Format
	Restore  restore.Options // for RESP
	Selector *selector.Selector
	Walk     walk.Options
	Rescue   rescue.Options
	// Rewind, if it is set, takes back all that was written.
	Rewind func() error
}

// An Outcome is what a dump did.
type Outcome struct {
	*walk.Result
	Printed int64 // keys
	// Warnings say how a restore may differ from what the user expects, and Remarks what came of damage.
	Warnings, Remarks []string
	// Clash is set if keys were left out, as Restore.ToDB gave two the same name.
	Clash error
}

// Run prints every selected key, or what a repair keeps of it. The error is w's,
// or says that the restore cannot be made as asked.
func Run(w io.Writer, in *input.Stream, opts Options) (Outcome, error) {
	rules, err := opts.Restore.For(in)
	if err != nil {
		return Outcome{}, err
	}
	d := &dumper{opts: opts, rules: rules, selector: opts.Selector, outlet: outlet{w: w, rewind: opts.Rewind}}
	d.watch = rescue.NewWatch(in, opts.Rescue, rescue.Reader{Walk: opts.Walk, Selector: opts.Selector, ResumesLists: true})
	d.start()
	defer d.close()
	result, err := walk.Snapshot(in, opts.Walk, func() walk.Visitor {
		w := &worker{d: d}
		w.use(styleOf(opts, &d.rules))
		return w
	})
	if err == nil && d.watch.Needed(result) {
		err = d.printRest(result)
	}
	if err != nil {
		return Outcome{}, err
	}
	d.style.finish(&d.out, d.tally.keys)
	outcome := Outcome{Result: result, Printed: d.tally.keys, Warnings: d.warnings(result), Remarks: d.remarks()}
	if d.restore != nil {
		outcome.Clash = d.restore.Clash()
	}
	if err := d.out.flush(); err != nil {
		return outcome, err
	}
	return outcome, d.outlet.drain()
}

// A tally counts what was printed.
type tally struct {
	keys, damaged, expiredFields int64
	// unchangedExpiry counts payloads whose fields or members expire as the file says.
	unchangedExpiry int64
	// withGroups counts streams whose groups are set by commands.
	withGroups int64
	// aside counts keys that a restore puts under another name, as they may be wrong.
	aside int64
}

func (t *tally) add(k *key) {
	t.keys, t.expiredFields = t.keys+1, t.expiredFields+k.expiredFields
	if k.setsGroups {
		t.withGroups++
	}
	if k.aside {
		t.aside++
	}
	if k.damaged {
		t.damaged++
	}
	if !k.broken && k.unlisted && k.typ.EntriesExpire() {
		t.unchangedExpiry++
	}
}
