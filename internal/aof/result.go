package aof

import (
	"fmt"
	"time"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
)

// A Result is what a walk learned of an AOF, or of a plain snapshot.
type Result struct {
	Snapshot *walk.Result // nil if there is no snapshot part
	IsAOF    bool
	// MultiPart says that it has a manifest.
	MultiPart bool
	Commands  int64
	// Findings are those of the whole input.
	Findings []finding.Finding
	// Refusals say why Options.Walk.Server would not run the commands.
	Refusals []string
	// Latest is the time of the latest timestamp, or zero.
	Latest time.Time
	// Flush is the number of the first FLUSHALL or FLUSHDB, or 0.
	Flush int64

	files  []*file
	ledger *ledger
}

// A file is what is known of one file by itself. An archive has them in any order,
// so whatever depends on the others waits for [Result.settle].
type file struct {
	name     string
	snapshot *walk.Result
	start
	bareTail bool // what follows the snapshot has no command

	before   int64 // the number of the command before its first, as it was read
	commands int64
	findings finding.List
	unknowns finding.List     // commands that a newer server may have
	cut      *finding.Finding // harmless only in the last file
	refusals []refusal
	latest   int64
	flush    int64
}

// A start is where a file's commands are.
type start struct {
	commandsAt int64 // or noCommands
	// lostStart says that they were found by a search, and doubtTo is as for a hole.
	lostStart bool
	doubtTo   int64
}

const noCommands = -1

type refusal struct {
	n      int64
	reason string
}

// Status returns the verdict on the input.
func (r *Result) Status() finding.Status { return finding.StatusOf(r.Findings) }

// SnapshotEnd returns the offset in the first file at which the commands start,
// if it has any.
func (r *Result) SnapshotEnd() (offset int64, ok bool) {
	first := r.files[0]
	return first.commandsAt, first.commandsAt != noCommands && !first.bareTail
}

// Join returns the result for a multi-part AOF whose files were walked one by one,
// as in an archive. walked is nil for a file that gave none. It has no Plan.
func Join(listing *input.Listing, walked []*Result) *Result {
	r := &Result{IsAOF: true}
	var faults []finding.Finding
	for i, listed := range listing.Files {
		f := file{start: start{commandsAt: noCommands}}
		if walked[i] != nil {
			f = *walked[i].files[0]
		}
		if f.name = listed.Name; listed.Err != nil {
			faults = append(faults, inFile(walk.InputFinding(listed.Err), f.name))
		}
		r.files = append(r.files, &f)
	}
	r.settle(listing.Base)
	r.Findings = append(r.Findings, faults...)
	return r
}

func inFile(f finding.Finding, name string) finding.Finding {
	f.File = new(text.Bytes(name))
	return f
}

// settle adds up the files. base is zero unless the AOF has a manifest.
func (r *Result) settle(base input.Base) {
	r.Snapshot, r.Findings = r.files[0].snapshot, []finding.Finding{}
	r.MultiPart = base.Manifest != ""
	for i, f := range r.files {
		shift := r.Commands - f.before
		for _, found := range f.allFindings(i == len(r.files)-1, isNewer(r.Snapshot)) {
			if found.Command != nil {
				found.Command = new(*found.Command + shift)
			}
			if r.MultiPart || found.Command != nil && f.name != "" {
				found = inFile(found, f.name)
			}
			// That note is for a snapshot part on its own.
			if found.Code != finding.CodeSnapshotOnly || !r.MultiPart && f.commandsAt == noCommands {
				r.Findings = append(r.Findings, found)
			}
		}
		for _, refused := range f.refusals {
			r.Refusals = append(r.Refusals, fmt.Sprintf("%s (command %d)", refused.reason, refused.n+shift))
		}
		if latest := time.Unix(f.latest, 0).UTC(); f.latest > 0 && f.latest < 1<<36 && latest.After(r.Latest) {
			r.Latest = latest
		}
		if r.Flush == 0 && f.flush > 0 {
			r.Flush = f.flush + shift
		}
		r.Commands += f.commands
	}
	if base.Warning != nil {
		r.Findings = append(r.Findings, walk.InputFinding(base.Warning))
	}
}

// isNewer reports whether a snapshot's writer may have commands that are unknown here.
func isNewer(snapshot *walk.Result) bool {
	return snapshot != nil && snapshot.Header.Version != 0 && !snapshot.Writer().CommandsKnown()
}

func (f *file) allFindings(last, newerWriter bool) (all []finding.Finding) {
	if f.snapshot != nil {
		all = append(all, f.snapshot.Findings...)
	}
	all = append(all, f.findings.All()...)
	for _, unknown := range f.unknowns.All() {
		switch {
		case !unknown.IsError():
		case newerWriter:
			unknown.Code = finding.CodeUnsupported
			unknown.Message += ", but the server that wrote the file is newer than those"
		default:
			unknown.Message += ", so the file is refused"
		}
		all = append(all, unknown)
	}
	if f.cut == nil {
		return all
	}
	cut := *f.cut
	if last {
		cut.Message += "; a server cuts that off and starts, unless aof-load-truncated is no"
	} else {
		cut.Severity, cut.Message = finding.Error, cut.Message+"; a server refuses that in any file but the last"
	}
	return append(all, cut)
}
