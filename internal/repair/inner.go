package repair

import (
	"bytes"

	"github.com/zltool/zltool/pkg/rdb"
)

// innerSnapshots are the records of snapshots that were stored as values. When
// damage breaks such a value, they read as the file's own. What gives them away
// is a server's version in mid-file, or an end marker after which the file goes on.
type innerSnapshots struct {
	spans []Span
	// The last gap, and the fault that opened it, which may lie far past it.
	gapStart, gapEnd, fault int64

	// The database of the outer file, while an inner one's number stands in for it.
	db       int32
	switched bool
}

func (n *innerSnapshots) observe(b *rdb.Batch, r *rdb.Record) {
	const markerAndChecksum = 9
	if r.Opcode == rdb.OpAux && r.Offset == n.gapEnd && n.gapStart > rdb.HeaderSize && n.fault > r.End && bytes.HasSuffix(b.Key(r), []byte("-ver")) {
		n.add(r.Offset, n.fault)
	}
	if r.Kind == rdb.KindGap && r.First {
		n.gapStart = r.Offset
	}
	switch cause := b.Cause(r); {
	case cause == nil || cause.Code == rdb.CodeLeadingBytes:
	case cause.Code == rdb.CodeEarlyEnd && r.End == cause.Offset+markerAndChecksum && n.gapEnd > 0:
		n.add(n.gapEnd, n.gapStart)
		n.gapEnd = 0
	default:
		n.gapEnd, n.fault = r.End, cause.Offset
	}
}

// add notes a span, or moves the end of the last one if it starts within that.
func (n *innerSnapshots) add(from, to int64) {
	if last := len(n.spans) - 1; last >= 0 && from < n.spans[last].Offset+n.spans[last].Length {
		n.spans[last].Length = to - n.spans[last].Offset
	} else if last < maxListed {
		n.spans = append(n.spans, Span{from, to - from})
	}
}

// place is given each record in order, and sets what follows for it.
func (n *innerSnapshots) place(rec *record) {
	for len(n.spans) > 0 && n.spans[0].Offset+n.spans[0].Length <= rec.Offset {
		n.spans = n.spans[1:]
	}
	rec.inner = len(n.spans) > 0 && n.spans[0].Offset <= rec.Offset
	if rec.Opcode == rdb.OpSelectDB {
		n.switched = rec.inner
	}
	if n.switched {
		rec.DB = n.db
	}
	n.db = rec.DB
}
