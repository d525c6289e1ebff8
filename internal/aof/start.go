package aof

import (
	"bytes"
	"slices"

	"github.com/zltool/zltool/internal/aofstart"
	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/input/identify"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// StartsWithCommands reports whether an input is an AOF with no snapshot part, even
// one whose start is damaged. It only peeks.
func StartsWithCommands(in *input.Stream) bool {
	head := in.Peek(identify.SignatureSize)
	switch _, hasHeader := rdb.ParseHeader(head); {
	case in.Kind == input.AOFIncrement:
		return true
	case hasHeader, identify.HasSnapshotMagic(head), isSnapshotPart(in):
		return false
	case aofstart.Likely(head):
		return true
	}
	const sampleSize = 1 << 20
	sample := in.Peek(sampleSize)
	size := int64(len(sample))
	s := search{framer: newFramer(newTape(bytes.NewReader(sample), nil, 0, size), 0)}
	defer s.close()
	r, found := s.find(0, new(hole), isSure)
	if !found {
		r.start = size
	}
	if !found && in.Kind != input.AOFBase {
		return false
	}
	// What comes first may be a snapshot that lost its header. Any text gives a key or two.
	const fewKeys = 2
	if before := walk.Try(sample[:r.start]); before.Keys > fewKeys || before.Keys > 0 && before.End > 0 {
		return false
	}
	kind := blob.New(sample, "").Kind // whose elements may be commands
	return kind == blob.Unknown || kind == blob.LZF
}

// isSnapshotPart reports whether a manifest's first file is named as a snapshot alone is.
func isSnapshotPart(in *input.Stream) bool {
	return in.Kind == input.AOFBase && identify.NamedLikeBackup(in.Name)
}

// isSure takes a run for commands where nothing says that commands are due. A
// compressed value can start with a few, and break off in the middle of one.
func isSure(r run, inDoubt bool) bool {
	return !inDoubt && (r.atEnd || r.last.flaw == cutShort || r.commands >= longRun)
}

// endInDoubt reports whether damage to a snapshot part may have hidden commands from its walk.
func endInDoubt(snapshot *walk.Result, in *input.Stream) bool {
	mayBeAOF := snapshot.StartsAOF || snapshot.Header.Version == 0 || snapshot.Commands != nil
	return mayBeAOF && !isSnapshotPart(in) && snapshot.Status() == finding.Corrupt && !snapshot.Unwalked &&
		snapshot.Checksum != rdb.ChecksumOK && snapshot.Flip == nil
}

// findLostCommands reads the file again for commands that start before the end that
// the snapshot's walk found, if it found one. It reports whether it has read them.
func (w *walker) findLostCommands(f *file) (done bool, err error) {
	if w.opts.Reopen == nil {
		if f.snapshot.StartsAOF && f.snapshot.Commands == nil {
			f.findings.Add(finding.New(finding.Note, finding.CodeFormat,
				"the end of the snapshot part is lost, so any commands after it were not judged; that takes a file that can be read twice"))
		}
		return false, nil
	}
	offset, doubtTo, found := w.locate(f.snapshot)
	if !found {
		return false, nil
	}
	in, err := w.opts.Reopen()
	if err != nil {
		return true, ErrChanged
	}
	defer func() { _ = in.Close() }()
	f.lostStart, f.doubtTo = true, doubtTo
	return true, w.splitAt(f, in, offset, nil)
}

func (w *walker) locate(snapshot *walk.Result) (offset, doubtTo int64, found bool) {
	in, err := w.opts.Reopen()
	if err != nil {
		return 0, 0, false
	}
	defer func() { _ = in.Close() }()
	damage := snapshot.Findings[slices.IndexFunc(snapshot.Findings, finding.Finding.IsError)]
	// A file that is merely cut may end within a value that holds commands.
	mayBeCut := damage.Code == rdb.CodeTruncated
	s := search{framer: newFramer(newTape(in, in.ReaderAt(), 0, in.Size), 0)}
	defer s.close()
	r, found := s.find(1, new(hole), func(r run, inDoubt bool) bool {
		switch {
		case damage.Offset != nil && r.end < *damage.Offset && !mayBeCut:
			return false
		case snapshot.Commands != nil:
			return r.end > snapshot.End // a marker that is passed was a value's byte
		case mayBeCut:
			return r.atEnd
		}
		return isSure(r, inDoubt)
	})
	if mayBeCut {
		doubtTo = r.end
	}
	return r.start, doubtTo, found && (snapshot.Commands == nil || r.start < snapshot.End)
}
