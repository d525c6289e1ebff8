package aof

import (
	"slices"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// findLostCommands reads the first file again if damage may have hidden commands
// from the walk of its snapshot. It reports whether it has read them.
func (w *walker) findLostCommands(f *file, in *input.Stream) (done bool, err error) {
	s, named := f.snapshot, in.NamedAsAOF()
	if s.Unwalked || isSnapshotPart(in) {
		return false, nil
	}
	var found bool
	switch endHolds := s.End > 0 && (s.Checksum == rdb.ChecksumOK || s.Flip != nil || s.Checksum != rdb.ChecksumMismatch && !hasDamage(s)); {
	case endHolds && (s.Commands != nil || s.Tail == rdb.TailNone):
	case endHolds && w.opts.Reopen != nil:
		// A dump.rdb that is renamed to start an AOF does not say that it is one.
		if f.commandsAt, found = s.End, named; !named && s.Tail == rdb.TailUnknown {
			_, found = w.locate(s.End, isSure)
		}
	case s.Status() != finding.Corrupt || !named && !s.StartsAOF && s.Header.Version != 0 && s.Commands == nil:
	case w.opts.Reopen != nil:
		found = w.locateBeforeEnd(f)
	case s.Commands == nil && (named || s.StartsAOF):
		f.findings.Add(finding.New(finding.Note, finding.CodeFormat,
			"any commands after the snapshot part were not judged, as finding them takes a file that can be read twice"))
	}
	if !found {
		f.start = start{commandsAt: noCommands}
		return false, nil
	}
	again, err := w.opts.Reopen()
	if err != nil {
		return true, ErrChanged
	}
	defer func() { _ = again.Close() }()
	return true, w.splitAt(f, again, f.commandsAt, nil)
}

func hasDamage(snapshot *walk.Result) bool {
	return slices.ContainsFunc(snapshot.Findings, func(f finding.Finding) bool { return f.IsError() && f.Code != finding.CodeTrailingBytes })
}

// locateBeforeEnd looks for commands that start before the end that the snapshot's
// walk found, if it found one.
func (w *walker) locateBeforeEnd(f *file) bool {
	snapshot := f.snapshot
	damage := snapshot.Findings[slices.IndexFunc(snapshot.Findings, finding.Finding.IsError)]
	// A file that is merely cut may end within a value that holds commands.
	mayBeCut := damage.Code == rdb.CodeTruncated
	values := w.valuesWithCommands()
	r, found := w.locate(1, func(r run, inDoubt bool) bool {
		switch {
		case damage.Offset != nil && r.end < *damage.Offset && !mayBeCut, values[r.start]:
			return false
		case snapshot.Commands != nil:
			return r.end > snapshot.End // a marker that is passed was a value's byte
		case mayBeCut:
			return r.atEnd
		}
		return isSure(r, inDoubt)
	})
	if f.start = (start{commandsAt: r.start, lostStart: true}); mayBeCut {
		f.doubtTo = r.end
	}
	return found && (snapshot.Commands == nil || r.start < snapshot.End)
}

func (w *walker) locate(from int64, wanted func(r run, inDoubt bool) bool) (run, bool) {
	in, err := w.opts.Reopen()
	if err != nil {
		return run{}, false
	}
	defer func() { _ = in.Close() }()
	s := &search{framer: newFramer(newTape(in, in.ReaderAt(), 0, in.Size), 0)}
	defer s.close()
	return s.find(from, new(hole), wanted)
}

// valuesWithCommands returns where the snapshot's strings start that are torn, or that
// start with commands. With a hole or a cut after them, those end as real ones do.
func (w *walker) valuesWithCommands() map[int64]bool {
	starts := map[int64]bool{}
	in, err := w.opts.Reopen()
	if err != nil {
		return starts
	}
	defer func() { _ = in.Close() }()
	_, _ = walk.Snapshot(in, w.opts.Walk, walk.InOrder(func(b *walk.Batch) error {
		for i := range b.Records {
			r := &b.Records[i]
			for _, it := range b.Items(r) {
				at := it.DataOffset()
				if (it.Torn() || at < it.End() && startsFrame(b.Span(at, at+1)[0])) && len(starts) < mostListed {
					starts[at] = true
				}
			}
		}
		return nil
	}).New)
	return starts
}
