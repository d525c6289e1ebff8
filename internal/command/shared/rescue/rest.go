package rescue

import (
	"io"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Taker is given, in order, every part of each key that the command has not had.
// Hash templates come too, all of them and with a nil key.
type Taker func(b *walk.Batch, record int, key *Key) error

// A handover passes on the keys of a second reading.
type handover struct {
	*Watch
	take    Taker
	flip    *rdb.Flip
	verdict Verdict
	// offsets and notes are of the keys of a salvage, by number. Most need no note.
	offsets []int64
	notes   map[int64]Kept
	// shift takes an offset of a plain copy to the input's.
	shift int64
	// If the input has a made-up head, its own keys start at firstReal.
	firstReal int64
	madeUp    bool

	keys int64
	key  Key
	had  bool  // the open key
	skip int64 // elements of it
}

// Rest has the input repaired, if that is Needed, and passes on what the command
// has not had. If there can be no repair, that is the input's own records.
func (w *Watch) Rest(found *walk.Result, take Taker) error {
	h := &handover{Watch: w, take: take, flip: found.Flip, notes: map[int64]Kept{}}
	if w.tape != nil && found.Flip != nil && !w.tape.hasAll() && found.Flip.Offset < w.tape.cut {
		w.account.passedFlip, h.flip = found.Flip, nil
	}
	if !w.Stopped() && !w.CanRestart() {
		return nil
	}
	source, err := h.source(found)
	if err != nil {
		return err
	}
	if !w.ReadsOn {
		w.Selector.Forget(w.at.next)
	}
	// What is left of a pipe would only look cut.
	if h.verdict.LeftAlone = found.Has(finding.CodeLimit) || found.Has(finding.CodeUnreadable); !h.verdict.LeftAlone {
		h.verdict, w.account.failure = w.opts.Repair(&w.repaired, source, h.note)
	}
	switch {
	case h.verdict.LeftAlone || w.account.failure != nil:
		h.verdict, h.flip = Verdict{LeftAlone: true}, nil
	case h.verdict.Recovered && w.repaired.Len() > 0:
		h.shift, source = found.Start, func() (*input.Stream, error) { return w.opts.Open(w.repaired.Reader()) }
	default:
		w.account.conclude(h)
		return nil
	}
	defer w.account.conclude(h)
	return h.read(source)
}

func (h *handover) source(found *walk.Result) (Source, error) {
	t := h.tape
	if t == nil {
		return h.opts.Reopen, nil
	}
	if found.Unwalked {
		_, _ = io.Copy(t, h.in) // after a fault of the input, it is as if cut
	}
	open := t.source(found)
	if h.madeUp = !t.hasAll(); h.madeUp {
		h.firstReal = int64(len(t.head.front())) + t.head.room(t.cut)
	}
	return func() (*input.Stream, error) { return h.opts.Open(open()) }, t.err
}

func (h *handover) note(k Kept) {
	if k.Partial || k.Doubtful || k.Nameless || len(k.Rebuilt) > 0 {
		h.notes[int64(len(h.offsets))] = k
	}
	h.offsets = append(h.offsets, k.Offset)
}

func (h *handover) read(source Source) error {
	in, err := source()
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	opts := h.Walk
	opts.AllowDuplicates = true
	again, err := walk.Reader(in, in.Size, opts, walk.InOrder(h.commit).New)
	if err == nil && !h.verdict.LeftAlone && again.Has(finding.CodeUnreadable) {
		return errUnread
	}
	return err
}

func (h *handover) commit(b *walk.Batch) error {
	for i := range b.Records {
		var err error
		switch r := &b.Records[i]; {
		case r.Opcode == rdb.OpHashTemplate:
			err = h.take(b, i, nil)
		case r.Kind == rdb.KindKey || r.Kind == rdb.KindOrphan:
			err = h.part(b, i)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (h *handover) part(b *walk.Batch, record int) error {
	r, k := &b.Records[record], &h.key
	if r.First {
		h.open(r)
	}
	if h.had {
		changed := h.flip != nil && r.Offset <= h.flip.Offset-h.shift && h.flip.Offset-h.shift < r.End && len(h.offsets) == 0
		if (changed || r.Last && k.Damaged) && k.Offset >= h.firstReal && h.Selector.Picks(&b.Batch, r) {
			h.account.tooLate(nameOf(&b.Batch, r), changed)
		}
		return nil
	}
	items := b.Items(r)
	for k.Had = 0; h.skip > 0 && k.Had < len(items); k.Had++ {
		h.skip -= int64(items[k.Had].Count)
	}
	err := h.take(b, record, k)
	if r.Last && k.Nameless {
		h.account.countNameless(k.Given)
	}
	return err
}

// open works out what is known of the next key, and how much of it the command has had.
func (h *handover) open(r *rdb.Record) {
	k, n := &h.key, h.keys
	h.keys, h.skip = n+1, 0
	*k = Key{AsFound: h.verdict.LeftAlone}
	if !k.AsFound && n < int64(len(h.offsets)) {
		k.Kept = h.notes[n]
		k.Offset, k.Damaged = h.offsets[n], k.Partial || k.Doubtful || h.verdict.Doubts(n)
	} else {
		k.Offset = r.Offset + h.shift
	}
	switch at := &h.at; {
	case !h.madeUp:
		if k.Begun = at.begun && k.Offset == at.next && r.Type.IsList(); k.Begun {
			h.skip = at.elements
		}
		h.had = k.Offset < at.next
	case at.begun && k.Offset == h.firstReal:
		k.Offset, k.firstNode, k.Begun, h.had = at.next, at.nodes, true, false
		for i := range k.Gaps {
			k.Gaps[i] += at.elements
		}
	default:
		// A huge value is on the tape, though the command has had it.
		h.had = k.Offset < h.firstReal || k.Offset == h.firstReal && h.tape.huge
	}
}
