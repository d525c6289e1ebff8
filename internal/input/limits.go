package input

import (
	"io"
	"math"
	"sync/atomic"
)

// Limits bound the work that a small input can cause. A field that is not
// positive takes its value from DefaultLimits.
type Limits struct {
	MaxRatio   int64 // bytes decompressed for each compressed byte, once past 32 MiB
	MaxNesting int   // wrappers around one snapshot
}

// DefaultLimits leave room for real backups. Snapshots compress by 2 to 20
// times, and gzip reaches 1000 only on one repeated byte. A VCS file, gzipped,
// in a tar.gz in a tar.gz is seven deep.
var DefaultLimits = Limits{MaxRatio: 1000, MaxNesting: 8}

// ratioFloor is the output that is allowed at any ratio.
const ratioFloor = 32 << 20

// A budget applies the Limits to one file. All its layers and members share
// it, or nesting would multiply the ratio.
type budget struct {
	Limits
	packed, unpacked atomic.Int64
	// ceiling is the most output there can be, if the file's size tells.
	ceiling int64
}

func newBudget(limits Limits, rawSize int64) *budget {
	if limits.MaxRatio <= 0 {
		limits.MaxRatio = DefaultLimits.MaxRatio
	}
	if limits.MaxNesting <= 0 {
		limits.MaxNesting = DefaultLimits.MaxNesting
	}
	b := &budget{Limits: limits, ceiling: math.MaxInt64}
	if 0 <= rawSize && rawSize < math.MaxInt64/limits.MaxRatio {
		b.ceiling = max(ratioFloor, (rawSize+1)*limits.MaxRatio)
	}
	return b
}

// A meter charges a decoder's output to a budget.
type meter struct {
	r      io.Reader
	budget *budget
	from   *layer // the decoder's input, or nil if that is itself decoded
	seen   int64
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.r.Read(p[:min(len(p), chunkSize)])
	b := m.budget
	if m.from != nil {
		offset := m.from.offset()
		b.packed.Add(offset - m.seen)
		m.seen = offset
	}
	if total := b.unpacked.Add(int64(n)); total > ratioFloor && total/b.MaxRatio > b.packed.Load() {
		return 0, &LimitError{Flag: expansionFlag, Limit: b.MaxRatio}
	}
	return n, err
}
