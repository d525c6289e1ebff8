package salvage

import (
	"bytes"
	"unicode/utf8"

	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// A streamHabit is what the entries of a stream's sound nodes are like. Where a
// block is missing, one node's entries can go on as another's with every link
// right, and only an id that breaks the habit shows the place.
type streamHabit struct {
	steps                    int64
	seqStep, msStep, seqFrom idRange // within a millisecond, to another, and where that one starts
	mostEntries              int64   // of a node

	namesVary bool // between neighbouring nodes

	long, blotched int64 // values
}

type idRange struct {
	least, most uint64
	known       bool
}

func (r *idRange) add(n uint64) {
	if !r.known {
		*r = idRange{n, n, true}
	}
	r.least, r.most = min(r.least, n), max(r.most, n)
}

func (r *idRange) has(n uint64) bool { return r.known && n >= r.least && n <= r.most }

func (h *streamHabit) learn(from, to rdb.StreamID) {
	if h.steps++; from.Ms == to.Ms {
		h.seqStep.add(to.Seq - from.Seq)
	} else {
		h.msStep.add(to.Ms - from.Ms)
		h.seqFrom.add(to.Seq)
	}
}

// allows reports whether one id may well follow another.
func (h *streamHabit) allows(from, to rdb.StreamID) bool {
	const enoughSteps = 200
	switch {
	case h.steps < enoughSteps:
		return true
	case from.Ms == to.Ms:
		return h.seqStep.has(to.Seq - from.Seq)
	}
	return h.msStep.has(to.Ms-from.Ms) && h.seqFrom.has(to.Seq)
}

// fewBlotches is more than damage leaves within values, and less than a program writes.
const fewBlotches = 8

// look counts a value, and reports whether it may turn out to be damaged.
func (h *streamHabit) look(v []byte) bool {
	if len(v) < value.ZeroedSector || h.blotched > fewBlotches {
		return false
	}
	h.long++
	if !hasBlotch(v) {
		return false
	}
	h.blotched++
	return true
}

// mindsBlotches reports whether they are so rare that they must be damage.
func (h *streamHabit) mindsBlotches() bool {
	const oneIn = 16
	return h.blotched <= fewBlotches && h.long >= oneIn*max(h.blotched, 1)
}

var zeroedPage [4096]byte

// hasBlotch reports whether a value holds a zeroed page, or is text but for a
// sector or more. No link or count shows damage that lies wholly within a value.
func hasBlotch(v []byte) bool {
	const margin, nearlySector = 16, value.ZeroedSector - 32
	first, last, odd := 0, 0, 0
	for at := 0; at < len(v); {
		c, size := utf8.DecodeRune(v[at:])
		if c < '\t' || c > '\r' && c < ' ' || c == utf8.RuneError && size == 1 {
			if last, odd = at, odd+1; odd == 1 {
				first = at
			}
		}
		at += size
	}
	if last-first < nearlySector {
		return false
	}
	return first >= margin && len(v)-last > margin && odd > (last-first)/3 || bytes.Contains(v, zeroedPage[:])
}
