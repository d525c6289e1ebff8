package walk

import (
	"fmt"
	"slices"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/rdb"
)

const exactHint = "zltool repair restores the file exactly"

// flipReach is how far from a changed byte its effect may show.
const flipReach = 128 << 10

// settleChecksum reports a mismatch, unless damage that was placed explains it.
func (r *Result) settleChecksum() {
	fault := r.ChecksumFault()
	if fault == nil || r.Unsupported != nil {
		return
	}
	if r.Flip == nil {
		// What stands before the header is not summed, so it explains nothing.
		explains := func(f finding.Finding) bool { return f.Severity == finding.Error && f.Code != rdb.CodeLeadingBytes }
		if !slices.ContainsFunc(r.Findings, explains) {
			r.Findings = append(r.Findings, finding.Of(fault))
		}
		return
	}
	nearest, distance := -1, int64(flipReach)
	for i, f := range r.Findings {
		if f.Severity == finding.Error && f.Offset != nil {
			if d := max(*f.Offset-r.Flip.Offset, r.Flip.Offset-*f.Offset); d < distance {
				nearest, distance = i, d
			}
		}
	}
	if nearest < 0 {
		fault.Message += "; " + exactHint
		r.Findings = append(r.Findings, finding.Of(fault))
		return
	}
	r.Findings[nearest].Message += fmt.Sprintf("; one changed byte at offset %d explains the checksum, and %s", r.Flip.Offset, exactHint)
}

// describeEnding reports on the checksum's absence and on what follows it.
func (r *Result) describeEnding(l *ledger) {
	if i := slices.IndexFunc(r.Findings, func(f finding.Finding) bool { return f.Code == rdb.CodeTruncated }); i >= 0 {
		r.Findings[i].Message += "; " + r.wholeKeys()
	}
	if r.End == 0 || r.Flip != nil {
		return
	}
	switch r.Checksum {
	case rdb.ChecksumDisabled:
		r.add(finding.Warning, finding.CodeNoChecksum, "saved without a checksum, so a changed byte in a value cannot be seen")
	case rdb.ChecksumAbsent:
		r.add(finding.Warning, finding.CodeNoChecksum, "this version has no checksum, so a changed byte in a value cannot be seen")
	}
	if r.Commands == nil {
		r.describeTail(l.opts.amongParts)
	}
	// A server allocates what a hint asks for, before it has seen a key.
	const harmlessHint = 1 << 20
	if l.hinted > uint64(2*r.Keys+harmlessHint) && r.Status() == finding.OK {
		r.Findings = append(r.Findings, finding.New(finding.Warning, finding.CodeSizeHint, fmt.Sprintf(
			"a database claims %d keys, but the file has %d, and a server allocates for the claim", l.hinted, r.Keys)).At(l.hintAt))
	}
	r.compareCounts()
	r.spotSummary()
}

// spotSummary keeps the one file of a Dragonfly snapshot that has no keys from
// passing for the snapshot.
func (r *Result) spotSummary() {
	switch {
	case !r.Dragonfly || r.Keys > 0:
	case r.shards != "":
		r.add(finding.Error, finding.CodeUnsupported, "this is the summary of a Dragonfly snapshot; the keys are in its "+r.shards+" shard files, which are not inspected")
	case r.Checksum == rdb.ChecksumDisabled && !server.DragonflyMarksSummaries(r.dragonflyVersion):
		r.add(finding.Error, finding.CodeUnsupported,
			"this reads as the summary of a Dragonfly snapshot, whose keys are in its shard files, which are not inspected; before Dragonfly 1.32 an empty snapshot looks the same")
	}
}

func (r *Result) wholeKeys() string {
	if r.ExpectedKeys > r.Keys {
		return fmt.Sprintf("whole keys: %d of at least %d", r.Keys, r.ExpectedKeys)
	}
	return fmt.Sprintf("whole keys: %d", r.Keys)
}

// GoesOnAfterMark reports whether more than a line end follows the end mark of a diskless transfer.
func (r *Result) GoesOnAfterMark() bool {
	const markAndLineEnd = 42
	return r.Tail == rdb.TailEndMark && r.TailSize > markAndLineEnd
}

func (r *Result) commandsUnread(size int64) finding.Finding {
	effect := "so these are not the lists that a server would have; --replay runs the commands"
	if r.noReplay {
		effect = "so these are not the keys that a server would have; to get those, load it in a server and SAVE"
	}
	return finding.New(finding.Warning, finding.CodeSnapshotOnly, "commands follow the snapshot part ("+text.Count(size, "byte")+"), "+effect)
}

// IsCommandsUnread reports whether a finding says that commands follow the keys that were read.
func IsCommandsUnread(f finding.Finding) bool {
	return f.Code == finding.CodeSnapshotOnly && f.Severity == finding.Warning
}

// NoCommands is the finding for a tail of so many bytes in an append-only file.
func NoCommands(size int64) finding.Finding {
	return finding.New(finding.Error, finding.CodeTrailingBytes,
		"bytes that are no commands follow the snapshot ("+text.Count(size, "byte")+"), so a server refuses it as an append-only file")
}

func (r *Result) describeTail(amongParts bool) {
	size := text.Count(r.TailSize, "byte")
	var f finding.Finding
	switch r.Tail {
	case rdb.TailNone:
		if r.StartsAOF && !amongParts {
			r.add(finding.Note, finding.CodeSnapshotOnly, "this is the snapshot part of an append-only file; if it has a manifest, name that to read the commands too")
		}
		return
	case rdb.TailZeros:
		f = finding.New(finding.Note, finding.CodePadding, "zero padding follows the snapshot ("+size+")")
	case rdb.TailEndMark:
		f = finding.New(finding.Note, finding.CodePadding, "the end mark of a diskless transfer follows the snapshot, and what comes after it was not judged")
		if !r.GoesOnAfterMark() {
			f.Message = "the end mark of a diskless transfer follows the snapshot"
		}
	case rdb.TailCommands:
		f = r.commandsUnread(r.TailSize)
	case rdb.TailSnapshot:
		f = finding.New(finding.Warning, finding.CodeSecondSnapshot, "a second snapshot follows ("+size+"), which a server ignores and which was not judged")
	default:
		f = finding.New(finding.Warning, finding.CodeTrailingBytes, "unexplained bytes follow the snapshot ("+size+"), which a server ignores")
	}
	if r.aof && r.Tail != rdb.TailCommands {
		f = NoCommands(r.TailSize)
	}
	r.Findings = append(r.Findings, f.At(r.End))
}
