package walk

import (
	"fmt"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

func isStream(t rdb.Type) bool {
	switch t {
	case rdb.TypeStreamListpacks, rdb.TypeStreamListpacks2, rdb.TypeStreamListpacks3, rdb.TypeStreamListpacks4, rdb.TypeStreamListpacks5:
		return true
	}
	return false
}

// unknownLength keeps a sum over parts negative once one node is bad.
const unknownLength = -1 << 48

// auditStream checks each node's entries, and returns how many are live.
func (b *Batch) auditStream(record int) (live int64) {
	items := b.Items(&b.Records[record])
	for i := range items {
		it := &items[i]
		if it.Role != rdb.RoleListpack {
			continue
		}
		b.auditSpelling(record, i)
		var node streamNode
		entry := 0
		for v := range b.Values(it) {
			if !node.take(v) {
				break
			}
			entry++
		}
		if entry < int(it.Count) || node.want != streamFlags || node.live != 0 || node.deleted != 0 {
			b.reportItem(record, i, b.inEntry(it, entry, finding.New(finding.Error, rdb.CodeStream,
				fmt.Sprintf("entry %d: the node's counts and fields do not agree with its entries", entry))))
			return unknownLength
		}
		live += node.seen
	}
	return live
}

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
	want          streamField
	skip          int64 // names and values before the next number
	live, deleted int64 // still to come
	seen          int64
	masterFields  int64
	sharesNames   bool
	size          int64 // what the entry's last number must say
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
		n.deleted = v.Int
	case streamMasterFields:
		n.masterFields, n.skip = v.Int, v.Int
	case streamMasterEnd:
		return v.Int == 0
	case streamFlags:
		n.sharesNames = v.Int&flagSameFields != 0
		if v.Int&flagDeleted == 0 {
			n.seen++
		}
		// A server trusts only the sum of the two counts.
		if n.live > 0 {
			n.live--
		} else {
			n.deleted--
		}
		return n.deleted >= 0
	case streamSequence:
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
