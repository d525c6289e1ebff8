package aof

import (
	"bytes"

	"github.com/zltool/zltool/internal/aof/pattern"
	"github.com/zltool/zltool/internal/aofstart"
	"github.com/zltool/zltool/internal/command/shared/blob"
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
	case hasHeader, identify.HasSnapshotMagic(head), isSnapshotPart(in) && !aofstart.Sure(head):
		return false
	case aofstart.Likely(head), otherLineEnds().Match(head):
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

var otherLineEnds = pattern.Lazy(`^(#[ -~]*\r*\n)*\*\d+(\r\r)?\n\$\d+(\r\r)?\n`)

// HasDoubledLineEnds reports whether commands start head as a conversion of LF to CRLF leaves them.
func HasDoubledLineEnds(head []byte) bool {
	m := otherLineEnds().FindSubmatch(head)
	return m != nil && len(m[2]) > 0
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
