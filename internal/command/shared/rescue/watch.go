package rescue

import (
	"slices"
	"sync/atomic"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Reader says how a command reads.
type Reader struct {
	Walk     walk.Options
	Selector *selector.Selector
	// ResumesLists says that it gives out a list's nodes as they come, and can go on with one that is [Resumable].
	ResumesLists bool
	// ReadsOn says that it also gives out what is damaged, so that a repair only adds to that.
	ReadsOn bool
}

// Resumable reports, of a key's first part, whether the rest can be given out without it.
// A list's nodes prove themselves, while a table can be out of step long before a fault shows.
func Resumable(b *rdb.Batch, r *rdb.Record) bool {
	return r.Kind == rdb.KindKey && r.Type.IsList() && !value.HasKeyMetadata(b, r)
}

// A Watch follows one walk. Close it when done.
type Watch struct {
	Reader
	opts Options
	in   *input.Stream

	off     bool // damage is read as it is
	stopped atomic.Bool
	at      place
	tape    *tape // of a pipe

	repaired spool.Spool
	account  account
}

// A place is how far the command has come.
type place struct {
	// next is the least offset of a record that it has not had whole.
	next int64
	// Of the record there, if it is a list that the command can go on with.
	begun           bool
	elements, nodes int64
	// last is the key before next, if that is picked and ends a batch.
	last *Name
}

// NewWatch returns a Watch of an input that has not been read yet.
func NewWatch(in *input.Stream, opts Options, reader Reader) *Watch {
	w := &Watch{Reader: reader, opts: opts, in: in, off: opts.Repair == nil}
	if !w.off && opts.Reopen == nil {
		w.tape = newTape(in)
	}
	return w
}

// Close removes any temporary file.
func (w *Watch) Close() {
	if w.repaired.Close(); w.tape != nil {
		w.tape.rest.Close()
	}
}

// Stopped reports whether damage has shown, so that work on a batch is in vain. Any core may ask.
func (w *Watch) Stopped() bool { return w.stopped.Load() }

// Admits takes each batch as it is committed, and reports whether it comes before all damage.
func (w *Watch) Admits(b *walk.Batch) bool {
	if !w.off && !w.Stopped() && showsDamage(b) {
		w.off = !w.hasRoom(b)
		w.stopped.Store(!w.off)
	}
	switch {
	case w.off || len(b.Records) == 0:
	case !w.Stopped():
		if w.advance(b); w.tape != nil {
			w.tape.pass(b, w.at.begun)
		}
	case w.tape != nil:
		w.tape.keep(b)
	}
	return !w.Stopped()
}

// showsDamage need only look at the last record, for a gap whose cause comes in a later batch.
func showsDamage(b *walk.Batch) bool {
	if n := len(b.Records); n > 0 {
		if r := &b.Records[n-1]; r.Kind == rdb.KindGap || r.Broken || r.BeforeGap {
			return true
		}
	}
	return slices.ContainsFunc(b.Faults, value.Fault.IsDamage)
}

// hasRoom reports whether the copies that a repair takes can be held.
func (w *Watch) hasRoom(b *walk.Batch) bool {
	err := w.repaired.Prepare()
	size := w.in.Size
	if r := &b.Records[len(b.Records)-1]; r.Opcode == rdb.OpEOF {
		size = r.End
	}
	small := size >= 0 && size < spool.InMemory
	if w.tape != nil && w.tape.err != nil {
		err, small = w.tape.err, false
	}
	if err != nil && !small {
		w.account.failure = err
	}
	return w.account.failure == nil
}

func (w *Watch) advance(b *walk.Batch) {
	r, at := &b.Records[len(b.Records)-1], &w.at
	if r.First {
		*at = place{next: r.Offset, begun: w.ResumesLists && Resumable(&b.Batch, r)}
	}
	if at.begun = at.begun && !r.Last; at.begun {
		at.elements, at.nodes = at.elements+value.Length(&b.Batch, r), at.nodes+int64(len(b.Items(r)))
	}
	if r.Last {
		// A wrong length may have run over keys, which then start within this record.
		if at.next++; w.Selector.Picks(&b.Batch, r) {
			at.last = nameOf(&b.Batch, r)
		}
	}
}

// Needed reports, after the walk, whether a repair may give more than the command has had, or better.
func (w *Watch) Needed(found *walk.Result) bool {
	if found.Unwalked {
		return !w.off && (found.Has(finding.CodeUTF8) || found.Has(finding.CodeUTF16))
	}
	return !w.off && (w.Stopped() || found.Checksum == rdb.ChecksumMismatch && found.Status() == finding.Corrupt)
}

// CanRestart reports whether all of the input can be read again.
func (w *Watch) CanRestart() bool { return w.tape == nil || w.tape.hasAll() }

// Rereads reports whether it CanRestart wherever damage shows.
func (w *Watch) Rereads() bool { return w.tape == nil }

// Restart is for a command that has taken back all that it gave, if CanRestart.
func (w *Watch) Restart() { w.at = place{} }
