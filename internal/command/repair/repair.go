// Package repair writes a loadable copy of a damaged snapshot, AOF or blob. It
// tries an exact restoration first, and otherwise salvages what can be trusted.
package repair

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// Options say what to keep.
type Options struct {
	DropPartial bool
	// DoubtBurst has a checksum that nothing else explains searched for a few changed bytes, whose records are then in doubt.
	DoubtBurst bool
	Walk       walk.Options
	// Cut is what to leave out of an AOF.
	Cut aof.Cut
	// Commands takes an AOF's commands. If it is nil, they follow the snapshot.
	Commands io.Writer
	// Kept, if it is set, is told of each key that a salvage writes, just before its bytes.
	// An input that needs no salvage is copied without a word.
	Kept func(Kept)
	// With are other copies of the snapshot, and backups of its data.
	With []Other

	others *others
}

var errChanged = errors.New("the input changed while it was being repaired")

// A Source opens the input anew each time, since a repair reads it more than once.
type Source = aof.Source

// Snapshot writes what can be recovered of a snapshot or an AOF to w. Unless the
// report says Recovered, what was written is of no use.
func Snapshot(w io.Writer, source Source, opts Options) (*Report, error) {
	first := &reading{source: source}
	commandsOnly, namedAsAOF, err := first.glance()
	if err != nil {
		return nil, err
	}
	if commandsOnly && len(opts.With) > 0 {
		return nil, errors.New("--with mends a snapshot, and this AOF has only commands")
	} else if commandsOnly {
		return repairAOF(w, first, nil, opts)
	}
	if err := first.firstPass(opts.Walk); err != nil {
		return nil, err
	}
	if first.isForeign() && len(opts.With) == 0 || isUnread(first.Findings) {
		return leftAlone(first.Findings), nil
	}
	best, err := bestReading(first, opts.Walk)
	if err != nil {
		return nil, err
	}
	opts.others = &others{opts: opts.Walk}
	defer opts.others.close()
	if best, err = opts.others.combine(best, opts.With); err != nil {
		return nil, err
	}
	if first.isForeign() && (!opts.others.spliced() || best.isForeign()) {
		return leftAlone(first.Findings), nil
	}
	mayBeCommands := best.Tail == rdb.TailCommands || best.Tail == rdb.TailUnknown
	if namedAsAOF || best.StartsAOF || mayBeCommands || best.Header.Version == 0 && !best.Unwalked || !opts.Cut.IsZero() {
		return repairAOF(w, best, first.Findings, opts)
	}
	report := newReport(first.Findings)
	return report, best.keepSnapshot(w, report, opts)
}

// isForeign reports whether the format cannot be judged. With no checksum, a vendor's byte may as well be noise.
func (r *reading) isForeign() bool {
	return r.Has(finding.CodeUnsupported) && (r.Checksum != rdb.ChecksumDisabled || r.Unsupported == nil || r.Unsupported.Offset == r.Start)
}

func isUnread(findings []finding.Finding) bool {
	return slices.ContainsFunc(findings, func(f finding.Finding) bool { return f.Code == finding.CodeLimit || f.Code == finding.CodeUnreadable })
}

func leftAlone(findings []finding.Finding) *Report {
	report := newReport(findings)
	report.note("The input cannot be judged as a whole, so it is left alone.")
	return report
}

// hopeless says why no key can come of the reading, or returns "".
func (r *reading) hopeless() string {
	switch {
	case r.undo == nil && (r.Has(finding.CodeUTF8) || r.Has(finding.CodeUTF16)):
		return "it was saved as text, and no common code page gives back bytes that match the checksum"
	case r.Unwalked:
		return "it is not a snapshot"
	}
	return ""
}

func (r *reading) keepSnapshot(w io.Writer, report *Report, opts Options) error {
	if len(opts.With) > 0 && !r.needsNothing(opts) {
		return r.keepWithBackups(w, report, opts)
	}
	defer opts.others.explain(report)
	return r.keepOwn(w, report, opts)
}

// needsNothing reports whether the reading can be copied as it is. Only a checksum vouches for a splice.
func (r *reading) needsNothing(opts Options) bool {
	return r.sound() && (r.Checksum == rdb.ChecksumOK || !opts.others.spliced())
}

// keepOwn writes what the reading itself holds.
func (r *reading) keepOwn(w io.Writer, report *Report, opts Options) (err error) {
	if why := r.hopeless(); why != "" {
		report.giveUp(why)
		return nil
	}
	opts.others.describe(report)
	r.describe(report)
	if report.Recovered = true; r.needsNothing(opts) {
		report.Exact, report.KeysKept = r.Checksum == rdb.ChecksumOK && !report.loss, r.Keys
		if r.Checksum != rdb.ChecksumOK {
			report.note("No fault was found, but there is no checksum to confirm the values.")
		} else if miscount := r.Miscount(); miscount != "" {
			report.note("The snapshot is as it was saved, though " + miscount + ". Before Redis 5.0 that count took in expired keys that were not written.")
		}
		err = r.copySpan(w, r.Start, r.End)
	} else {
		err = salvageSnapshot(w, r, report, opts)
	}
	if err == nil && report.Recovered {
		err = r.dropTail(report)
	}
	return err
}

// bestReading undoes what can be undone. Only the checksum can confirm that,
// but converted line ends are better undone even without it.
func bestReading(first *reading, opts walk.Options) (*reading, error) {
	best := first
	cause := finding.Code("")
	if len(first.Findings) > 0 {
		cause = first.Findings[0].Code // such a cause stands for all the faults
	}
	for _, undo := range undoings(cause) {
		undone := &reading{source: first.source, undo: &undo}
		if err := undone.firstPass(opts); err != nil {
			return nil, err
		}
		if undone.Checksum == rdb.ChecksumOK || undone.Flip != nil || cause == finding.CodeLineEnds && undone.Keys > best.Keys {
			best = undone
		}
		if best.Checksum == rdb.ChecksumOK {
			break
		}
	}
	if best.Flip == nil {
		return best, nil
	}
	mended := &reading{source: best.source, undo: best.undo, flip: best.Flip}
	if err := mended.firstPass(opts); err != nil || mended.Checksum != rdb.ChecksumOK {
		return best, err
	}
	return mended, nil
}

func (r *reading) describe(report *Report) {
	if r.Start > 0 {
		report.add(Change{Action: Rebuilt, Message: fmt.Sprintf("removed %s before the header", text.Count(r.Start, "byte"))})
		report.skip(0, r.Start)
	}
	if r.undo != nil {
		report.add(Change{Action: Rebuilt, Message: r.undo.done})
		if r.Checksum != rdb.ChecksumOK {
			report.note("Offsets are those of the file after that.")
		}
	}
	if r.flip != nil {
		report.add(flipChange(r.flip))
	}
}

func flipChange(flip *rdb.Flip) Change {
	return Change{Action: Rebuilt, Message: fmt.Sprintf("restored the byte at offset %d from the checksum (XOR 0x%02X)", flip.Offset, flip.XOR)}
}
