package repair

import (
	"cmp"
	"io"
	"slices"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/input/identify"
	"github.com/zltool/zltool/pkg/rdb"
)

// glance looks at the input's start and its name. Commands alone have no checksum to
// confirm an undoing, so it settles that too.
func (r *reading) glance() (commandsOnly, namedAsAOF bool, err error) {
	in, err := r.source()
	if err != nil {
		return false, false, err
	}
	defer func() { _ = in.Close() }()
	if aof.HasDoubledLineEnds(in.Peek(identify.SignatureSize)) {
		r.undo = &undoings(finding.CodeLineEnds)[0]
	}
	return aof.StartsWithCommands(in), in.NamedAsAOF(), nil
}

// mended is the reading's source, with its damage undone.
func (r *reading) mended() (*input.Stream, error) {
	in, err := r.source()
	if err == nil && (r.undo != nil || r.flip != nil) {
		in.Filter(r.mend)
	}
	return in, err
}

func (r *reading) walkAOF(opts aof.Options) (*aof.Result, error) {
	in, err := r.mended()
	if err != nil {
		return nil, err
	}
	defer func() { _ = in.Close() }()
	opts.Reopen = r.mended
	return aof.Walk(in, opts)
}

// repairAOF repairs an input that may have commands. If it has a snapshot part, r has
// had its first pass, and found is what was wrong before anything was undone.
func repairAOF(w io.Writer, r *reading, found []finding.Finding, opts Options) (*Report, error) {
	survey, err := r.walkAOF(aof.Options{Walk: opts.Walk, Cut: opts.Cut})
	if err != nil {
		return nil, err
	}
	findings := survey.Findings
	if r.Result == nil && r.undo != nil {
		found = []finding.Finding{finding.New(finding.Error, finding.CodeLineEnds, "line ends were converted from LF to CRLF, as a transfer in text mode does")}
	}
	if r.undo != nil || r.flip != nil || opts.others.spliced() {
		findings = mergeFindings(found, findings)
	}
	if isUnread(findings) {
		return leftAlone(findings), nil
	}
	plan, err := survey.Plan()
	if err != nil {
		return nil, err
	}
	report := newReport(findings)
	if r.hasCommands = plan.Kept > 0; r.Result != nil {
		if err := r.keepSnapshotPart(w, survey, report, opts); err != nil || !report.Recovered {
			return report, err
		}
	} else if plan.Kept == 0 && opts.Cut.IsZero() && len(plan.Losses) > 0 {
		return report.giveUp("no whole command was found"), nil
	} else if r.undo != nil {
		report.add(Change{Action: Rebuilt, Message: r.undo.done})
	}
	if report.Recovered = true; !survey.IsAOF {
		return report, nil
	}
	report.describePlan(plan, survey)
	return report, r.keepCommands(cmp.Or(opts.Commands, w), plan, report, opts)
}

// mergeFindings adds to those of the input what shows only once it is mended.
func mergeFindings(input, mended []finding.Finding) []finding.Finding {
	all := slices.DeleteFunc(slices.Clone(input), func(f finding.Finding) bool { return f.Code == finding.CodeSnapshotOnly })
	for _, f := range mended {
		if f.Command != nil {
			all = append(all, f)
		}
	}
	return all
}

func (r *reading) keepSnapshotPart(w io.Writer, survey *aof.Result, report *Report, opts Options) error {
	if why := r.hopeless(); why != "" && r.hasCommands {
		report.Recovered = true
		report.add(Change{Action: Dropped, Message: "left out the snapshot part, and every key in it: " + why})
		if len(opts.With) > 0 {
			report.note("No key was taken from a backup, since there is no snapshot part to add it to.")
		}
		return nil
	}
	if end, ok := survey.SnapshotEnd(); ok {
		if r.limit = end; r.End != end || r.Checksum != rdb.ChecksumOK {
			if err := r.firstPass(opts.Walk); err != nil {
				return err
			}
		}
	}
	return r.keepSnapshot(w, report, opts)
}

func (r *reading) keepCommands(w io.Writer, plan *aof.Plan, report *Report, opts Options) error {
	out, near := aof.NewWriter(w), newNeighbours(plan, report)
	_, err := r.walkAOF(aof.Options{
		Walk: opts.Walk, Plan: plan, Annotation: out.Annotation, Dropped: near.dropped,
		Command: func(c *aof.Command) error {
			near.kept(c)
			return out.Command(c)
		},
	})
	return cmp.Or(err, out.Flush())
}
