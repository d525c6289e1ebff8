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
	tornString              int64 // where the bytes of the last one start
	afterPreface            int64 // where the header stands, if not at the start

	// The database of the outer file, while an inner one's number stands in for it.
	db       int32
	switched bool
}

func (n *innerSnapshots) observe(b *rdb.Batch, r *rdb.Record) {
	const markerAndChecksum = 9
	if r.Opcode == rdb.OpAux && r.Offset == n.gapEnd && n.fault > r.End && bytes.HasSuffix(b.Key(r), []byte("-ver")) && n.startsString(b, r.Offset-rdb.HeaderSize) {
		n.add(r.Offset, n.fault)
	}
	if items := b.Items(r); r.Broken && len(items) > 0 && items[len(items)-1].Role == rdb.RoleValue {
		n.tornString = items[len(items)-1].DataOffset()
	}
	if r.Kind == rdb.KindGap && r.First {
		n.gapStart = r.Offset
	}
	switch cause := b.Cause(r); {
	case cause == nil:
	case cause.Code == rdb.CodeLeadingBytes:
		n.afterPreface = r.End
	case cause.Code == rdb.CodeEarlyEnd && n.afterPreface > 0 && b.Header.Version == 0:
		n.add(n.afterPreface, n.gapStart)
		n.afterPreface, n.gapEnd = 0, 0
	case cause.Code == rdb.CodeEarlyEnd && r.End == cause.Offset+markerAndChecksum && n.gapEnd > 0:
		n.add(n.gapEnd, n.gapStart)
		n.gapEnd = 0
	default:
		n.gapEnd, n.fault = r.End, cause.Offset
	}
}

// startsString tells a header that is a value's first bytes from one in a
// misplaced block. Only a length of 32 bits is sure to be one by itself.
func (n *innerSnapshots) startsString(b *rdb.Batch, header int64) bool {
	const wideLength = 5
	if header == n.tornString || header-wideLength < b.Offset {
		return header == n.tornString
	}
	size, width := rdb.ParseLength(b.Span(header-wideLength, header))
	return width == wideLength && header+int64(size) <= n.fault
}

// add notes a span, or moves the end of the last one if it starts within that.
func (n *innerSnapshots) add(from, to int64) {
	if last := len(n.spans) - 1; last >= 0 && from < n.spans[last].Offset+n.spans[last].Length {
		n.spans[last].Length = to - n.spans[last].Offset
	} else if last < maxListed {
		n.spans = append(n.spans, Span{Offset: from, Length: to - from})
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
