package input

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/zltool/zltool/internal/input/identify"
)

const (
	tarBlock   = 512
	tarEndMark = 2 * tarBlock
)

// tarRecords are the sizes that writers pad an archive to: none, tar's default,
// and the usual choices for -b.
var tarRecords = []int64{tarBlock, 10 << 10, 32 << 10, 63 << 10, 64 << 10, 128 << 10, 256 << 10, 512 << 10, 1 << 20}

// skipToJoined passes the zeros after an end mark, and reports whether another
// archive follows them. If none does, all of l has been consumed.
func (l *layer) skipToJoined() (bool, error) {
	var zeros [tarBlock]byte
	for bytes.Equal(l.head(tarBlock), zeros[:]) {
		_, _ = l.Discard(tarBlock)
	}
	if identify.IsTarHeader(l.head(tarBlock)) {
		return true, nil
	}
	return false, l.skipPadding()
}

// A seam is a run of zeros between two members. Members that were wiped leave
// one too, so only its length tells a join from damage.
type seam struct {
	start    int64 // of the archive before it
	from, to int64
}

func (s seam) isPadding() bool {
	return slices.ContainsFunc(tarRecords, func(record int64) bool {
		return (s.to-s.start)%record == 0 && s.to-s.from < tarEndMark+record
	})
}

func (s seam) warning() string {
	return fmt.Sprintf("another tar archive starts at offset %d, and tar unpacks it only with --ignore-zeros; "+
		"if no archives were joined, the zeros before it took the place of a file", s.to)
}

func (s seam) damage() error {
	return fmt.Errorf("%d zeros at offset %d lie where a file should be, and are not the padding of a joined archive", s.to-s.from, s.from)
}
