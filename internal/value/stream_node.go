package value

import (
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// A streamField is what the next entry of a stream's node must be.
type streamField int

const (
	streamCount streamField = iota
	streamDeleted
	streamMasterFields
	streamMasterEnd
	streamFlags
	streamMillis
	streamSequence
	streamOwnFields
	streamEntrySize
)

// A streamNode follows a node: a master entry with the usual field names, then
// entries that either share those names or bring their own.
type streamNode struct {
	want         streamField
	skip         int64 // names and values before the next number
	left         int64 // entries, live or deleted
	live, seen   int64 // as the node counts them, and as they are
	masterFields int64
	sharesNames  bool
	size         int64 // what the entry's last number must say

	base, id       rdb.StreamID
	oldest, newest rdb.StreamID
	placed         bool // base is known
	isLive         bool
	disordered     bool
}

func (n *streamNode) take(v packed.Value) bool {
	const flagDeleted, flagSameFields, most = 1, 2, 1 << 32
	if n.skip > 0 {
		n.skip--
		return true
	}
	field := n.want
	if !v.IsInt || field != streamMillis && field != streamSequence && (v.Int < 0 || v.Int > most) {
		return false
	}
	n.want++
	switch field {
	case streamCount:
		n.live = v.Int
	case streamDeleted:
		n.left = n.live + v.Int
	case streamMasterFields:
		n.masterFields, n.skip = v.Int, v.Int
	case streamMasterEnd:
		return v.Int == 0
	case streamFlags:
		n.sharesNames = v.Int&flagSameFields != 0
		if n.isLive = v.Int&flagDeleted == 0; n.isLive {
			n.seen++
		}
		n.left--
		return n.left >= 0
	case streamMillis:
		n.id.Ms = n.base.Ms + uint64(v.Int)
	case streamSequence:
		// XSETID can go back below entries that were deleted.
		if n.id.Seq = n.base.Seq + uint64(v.Int); n.isLive && n.placed {
			n.disordered = n.disordered || !after(n.id, n.newest)
			if n.newest = n.id; n.seen == 1 {
				n.oldest = n.id
			}
		}
		if n.sharesNames {
			n.want, n.skip, n.size = streamEntrySize, n.masterFields, n.masterFields+3
		}
	case streamOwnFields:
		n.skip, n.size = 2*v.Int, 2*v.Int+4
	case streamEntrySize:
		n.want = streamFlags
		return v.Int == n.size
	}
	return true
}
