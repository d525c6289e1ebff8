package check

import (
	"iter"

	"github.com/zltool/zltool/internal/finding"
)

// A Report is the verdict on all that was asked for. The files' verdicts are
// not in memory, so only its own methods print them. Close it when done.
type Report struct {
	NoFiles [0]File                `json:"files"` // the place that Files fills
	Skipped []Skipped              `json:"passed_over"`
	Summary map[finding.Status]int `json:"summary"`
	Targets []*Target              `json:"-"`

	store       store
	hasAOF      bool
	strict      bool
	otherShares int // files
}

// Close releases the stored verdicts.
func (r *Report) Close() { r.store.spool.Close() }

// Err returns the error, if any, that has cut [Report.Files] short.
func (r *Report) Err() error { return r.store.err }

// Checked returns how many files have a verdict.
func (r *Report) Checked() int { return r.store.count }

// Files yields each verdict with its target, in order.
func (r *Report) Files() iter.Seq2[*Target, File] {
	return func(yield func(*Target, File) bool) {
		next := r.store.reader()
		for _, t := range r.Targets {
			for i := range t.files {
				f, ok := next()
				if i == t.files-1 {
					f.Findings = append(f.Findings, t.forLast...)
				}
				f.Findings, f.Signature, f.Comment = append(f.Findings, t.forAll...), t.signature, t.comment
				if f.settle(r.strict); !ok || !yield(t, f) {
					return
				}
			}
		}
	}
}

// Exit returns the exit code. Finding nothing to check is never a pass.
func (r *Report) Exit() (exit finding.Exit) {
	if r.Checked() == 0 {
		return finding.ExitCannotRun
	}
	for status := range r.Summary {
		exit = exit.Worse(status.Exit())
	}
	return exit
}
