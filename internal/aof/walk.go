package aof

import (
	"errors"
	"io"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/input/identify"
	"github.com/zltool/zltool/internal/walk"
)

// A Source opens the input anew.
type Source func() (*input.Stream, error)

// Options say how to walk, and whom to tell. Any function may be nil.
type Options struct {
	Walk walk.Options
	// Reopen lets a walk find the commands when the end of the snapshot part is lost.
	Reopen Source
	// Cut is what the Result's Plan is to leave out.
	Cut Cut
	// Plan makes the walk visit only the commands that stay, and judge none.
	Plan *Plan

	NewVisitor func() walk.Visitor // for the snapshot part
	// AfterSnapshot is not called if there is no snapshot part.
	AfterSnapshot func(*walk.Result) error
	Command       func(*Command) error
	// Dropped is told of the commands up to Plan.Last that do not stay.
	Dropped func(*Command)
	// Annotation is lent a line, with its line end.
	Annotation func(line []byte) error
}

// ErrChanged says that a second walk did not find what the first did.
var ErrChanged = errors.New("the input changed between two readings")

type walker struct {
	reader
	result *Result
}

// Walk reads a single-file or multi-part AOF, or a plain snapshot. It judges all of
// it, and goes on past damage. The error is a callback's, or ErrChanged: all that
// is wrong with the input is in the findings.
func Walk(in *input.Stream, opts Options) (*Result, error) {
	opts.Walk.LeaveCommands = true
	r := &Result{IsAOF: in.Kind == input.AOFBase, ledger: newLedger(opts.Cut)}
	w := &walker{reader{opts: &opts}, r}
	if p := opts.Plan; p != nil {
		w.plan = &planCursor{p.Last, p.dropped}
	} else {
		w.ledger = r.ledger
	}
	err := w.firstFile(in)
	for _, part := range in.Parts {
		if err == nil {
			err = w.laterFile(part)
		}
	}
	switch {
	case err != nil && !errors.Is(err, errEnough):
		return nil, err
	case opts.Plan != nil && w.command.N < opts.Plan.Last:
		return nil, ErrChanged
	}
	r.settle(in.Base)
	return r, nil
}

func newLedger(cut Cut) *ledger {
	l := &ledger{cut: cutter{Cut: cut, active: !cut.IsZero(), names: map[int64]string{}}}
	for _, n := range cut.Without {
		l.cut.names[n] = ""
	}
	return l
}

func (w *walker) addFile(name string) *file {
	f := &file{name: name, start: start{commandsAt: noCommands}, before: w.command.N}
	f.findings.Cap, f.unknowns.Cap = w.opts.Walk.MaxFindings, w.opts.Walk.MaxFindings
	w.result.files = append(w.result.files, f)
	return f
}

func (w *walker) firstFile(in *input.Stream) (err error) {
	f := w.addFile(in.Name)
	switch p := w.opts.Plan; {
	case p != nil && p.commandsAt > 0:
		f.start = p.start
		return w.splitAt(f, in, p.commandsAt, w.opts.NewVisitor)
	case p != nil && p.commandsAt == 0, p == nil && StartsWithCommands(in):
		if in.Kind == input.Standalone && input.IsIncrement(in.Name) {
			f.findings.Add(finding.New(finding.Note, finding.CodeManifest, "this is one file of a multi-part AOF, whose data starts in another; name its folder to read all"))
		}
		return w.commands(f, in, in, 0)
	case p != nil && w.opts.NewVisitor == nil && w.opts.AfterSnapshot == nil:
		return nil
	}
	if f.snapshot, err = walk.Snapshot(in, w.opts.Walk, w.opts.NewVisitor); err != nil {
		return err
	}
	w.result.IsAOF = w.result.IsAOF || f.snapshot.StartsAOF
	if w.opts.Plan == nil {
		if done, err := w.findLostCommands(f, in); done {
			return err
		}
	}
	if err := w.afterSnapshot(f); err != nil || f.snapshot.Commands == nil || w.opts.Plan != nil {
		return err
	}
	return w.commands(f, in, f.snapshot.Commands, f.snapshot.End)
}

// splitAt reads a file whose commands are known to start at an offset.
func (w *walker) splitAt(f *file, in *input.Stream, offset int64, newVisitor func() walk.Visitor) (err error) {
	head := in.Take(offset)
	if w.opts.Plan == nil || newVisitor != nil || w.opts.AfterSnapshot != nil {
		if f.snapshot, err = walk.Snapshot(head, w.opts.Walk, newVisitor); err != nil {
			return err
		}
		if err := w.afterSnapshot(f); err != nil {
			return err
		}
	}
	_, _ = io.Copy(io.Discard, head) // the stream repeats its error
	return w.commands(f, in, in, offset)
}

func (w *walker) afterSnapshot(f *file) error {
	if w.opts.AfterSnapshot == nil {
		return nil
	}
	return w.opts.AfterSnapshot(f.snapshot)
}

func (w *walker) laterFile(part input.Part) error {
	f := w.addFile(part.Name)
	in, err := part.Open()
	if err != nil {
		f.findings.Add(walk.InputFinding(err))
		w.unread(f, 0, part.Size)
		return nil
	}
	defer func() { _ = in.Close() }()
	if in.Misfit != nil {
		f.findings.Add(walk.InputFinding(in.Misfit))
	}
	err = w.commands(f, in, in, 0)
	if err == nil {
		_ = in.Drain() // for whatever watches the bytes; a fault has been reported
	}
	return err
}

// commands reads the rest of in from src, which stands at offset.
func (w *walker) commands(f *file, in *input.Stream, src io.Reader, offset int64) error {
	w.result.IsAOF, f.commandsAt = true, offset
	if w.ledger != nil {
		w.judge, w.ledger.file = newJudge(f, w.opts.Walk, isNewer(w.result.files[0].snapshot)), f
		w.judge.onlySnapshot = identify.NamedLikeBackup(in.Name)
	}
	if w.afterHole, w.doubtTo = f.lostStart, f.doubtTo; f.lostStart && w.ledger != nil {
		w.ledger.damage(Loss{From: offset, To: offset, First: 1, Hides: true, What: "any commands that were lost with the end of the snapshot part"}, new(Command))
		w.ledger.startGuess(1, 0)
	}
	t := newTape(src, in.ReaderAt(), offset, in.Size)
	err := w.read(f.name, t)
	if f.commands = w.command.N - f.before; err != nil {
		return err
	}
	if w.ledger != nil {
		w.ledger.endFile(w.command.N, t.size, t.err != nil)
	}
	if t.err != nil {
		found := walk.InputFinding(t.err)
		found.Command = new(w.command.N + 1)
		f.findings.Add(found)
		w.unread(f, t.size, t.size)
	}
	return nil
}

// unread notes that a file could not be read from an offset on.
func (w *walker) unread(f *file, from, to int64) {
	if w.ledger != nil {
		w.ledger.file = f
		w.ledger.lose(Loss{From: from, To: to, First: w.command.N + 1, Last: w.command.N, What: "whatever the file has from there on, which cannot be read", Hides: true})
	}
}
