package walk

import (
	"encoding/binary"
	"fmt"
	"slices"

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

// A streamID is a time and a sequence number.
type streamID [2]uint64

func (id streamID) after(other streamID) bool { return slices.Compare(id[:], other[:]) > 0 }

// auditStream checks each node's entries, and returns how many are live. What
// loads, but makes a server miss entries, is a warning, so that repair keeps it.
func (b *Batch) auditStream(record int) (live int64) {
	r := &b.Records[record]
	items, nodesEnd := b.Items(r), int64(0)
	var newest streamID
	warned := false
	warn := func(item int, f finding.Finding) {
		if !warned {
			warned = true
			b.reportItem(record, item, f)
		}
	}
	for i := range items {
		it := &items[i]
		if it.Role != rdb.RoleListpack {
			continue
		}
		b.auditSpelling(record, i)
		node := streamNode{newest: newest}
		if i > 0 && items[i-1].Size == 16 { // unless a batch ended between them
			id := b.Bytes(&items[i-1])
			node.base = streamID{binary.BigEndian.Uint64(id), binary.BigEndian.Uint64(id[8:])}
			node.placed = true
		}
		entry := 0
		for v := range b.Values(it) {
			if !node.take(v) {
				break
			}
			entry++
		}
		switch {
		case entry < int(it.Count) || node.want != streamFlags || node.left != 0:
			b.reportItem(record, i, b.inEntry(it, entry, finding.New(finding.Error, rdb.CodeStream,
				fmt.Sprintf("entry %d: the node's counts and fields do not agree with its entries", entry))))
			return unknownLength
		case node.seen != node.live:
			warn(i, finding.New(finding.Warning, finding.CodeStreamLength,
				fmt.Sprintf("a node counts %d live entries, but has %d, so deleting one may take others", node.live, node.seen)))
		case node.disordered:
			warn(i, finding.New(finding.Warning, finding.CodeStreamOrder, "the stream's ids do not rise, so a server misses some entries"))
		}
		live, newest, nodesEnd = live+node.seen, node.newest, it.End()
	}
	if r.Last && nodesEnd > 0 {
		// The length and the last id follow the nodes.
		if numbers := lengthsIn(b.Span(nodesEnd, r.End)); newest.after(streamID(numbers[1:])) {
			warn(0, finding.New(finding.Warning, finding.CodeStreamOrder,
				"the stream's last id is below its newest entry, so a server may give an id twice").At(nodesEnd))
		}
	}
	return live
}

// lengthsIn reads the first lengths in p. Those that are not there are 0.
func lengthsIn(p []byte) (numbers [3]uint64) {
	for i := range numbers {
		var width int
		numbers[i], width = rdb.ParseLength(p)
		p = p[width:]
	}
	return numbers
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
	want         streamField
	skip         int64 // names and values before the next number
	left         int64 // entries, live or deleted
	live, seen   int64 // as the node counts them, and as they are
	masterFields int64
	sharesNames  bool
	size         int64 // what the entry's last number must say

	base, id, newest streamID
	placed           bool // base is known
	isLive           bool
	disordered       bool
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
		n.id[0] = n.base[0] + uint64(v.Int)
	case streamSequence:
		// XSETID can go back below entries that were deleted.
		if n.id[1] = n.base[1] + uint64(v.Int); n.isLive && n.placed {
			n.disordered = n.disordered || !n.id.after(n.newest)
			n.newest = n.id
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
