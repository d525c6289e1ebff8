package walk

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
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

// statesLength reports whether an item holds a stream's length and last id.
func statesLength(it *rdb.Item) bool {
	return it.Role == rdb.RoleStreamState && rdb.Type(it.Count) == rdb.TypeStreamListpacks
}

// refusedFrom88 is an error in a file that only servers which refuse it can read.
func (b *Batch) refusedFrom88(code finding.Code, problem string) finding.Finding {
	severity := finding.Warning
	if b.Header.Holds(server.CountsStreams.Header()) {
		severity = finding.Error
	}
	return finding.New(severity, code, problem+", which Redis refuses from 8.8 on")
}

func (b *Batch) closeStream(record int, v *valueState) {
	r := &b.Records[record]
	if v.entries >= 0 && uint64(v.entries) != r.Len {
		b.report(record, b.refusedFrom88(finding.CodeStreamLength,
			fmt.Sprintf("the stream's length is %d, but it has %d entries", r.Len, v.entries)).At(r.ValueOffset))
	}
	if v.emptyNodes > 0 {
		b.report(record, b.refusedFrom88(finding.CodeEmptyStreamNode,
			"deletes have left the stream "+text.Count(v.emptyNodes, "node")+" with no live entry").At(v.emptyNodeAt))
	}
}

// unknownLength keeps a sum over parts negative once one node is miscounted.
const unknownLength = -1 << 40

// A streamID is a time and a sequence number.
type streamID [2]uint64

func (id streamID) after(other streamID) bool { return slices.Compare(id[:], other[:]) > 0 }

// streamIDs are the ids by which one part of a stream is ordered against the others.
type streamIDs struct {
	oldest, newest streamID // of the live entries, or zero
	oldestIn       int      // item
	last           streamID // as the stream states it
	lastAt         int64    // or 0, if another part does
	warned         bool
}

// auditStream checks each node's entries, and returns how many are live. What
// loads, but makes a server miss entries, is a warning, so that repair keeps it.
func (b *Batch) auditStream(record int) (live int64) {
	r := &b.Records[record]
	items := b.Items(r)
	var ids streamIDs
	miscounted := false
	for i := range items {
		it := &items[i]
		if statesLength(it) {
			numbers := lengthsIn(b.Stored(it))
			ids.last, ids.lastAt = streamID(numbers[1:]), it.Offset
		}
		if it.Role != rdb.RoleListpack {
			continue
		}
		b.auditSpelling(record, i)
		node := streamNode{newest: ids.newest}
		if i > 0 && items[i-1].Size == 16 { // unless a gap is between them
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
		if entry < int(it.Count) || node.want != streamFlags || node.left != 0 {
			b.reportItem(record, i, b.inEntry(it, entry, finding.New(finding.Error, rdb.CodeStream,
				fmt.Sprintf("entry %d: the node's counts and fields do not agree with its entries", entry))))
			b.found.unsound = true
			return 0
		}
		if node.seen != node.live && !miscounted {
			miscounted = true
			b.reportItem(record, i, b.refusedFrom88(finding.CodeStreamLength, fmt.Sprintf("a node counts %d live entries, but has %d", node.live, node.seen)))
		}
		if node.seen == 0 {
			b.found.add(&valueState{emptyNodes: 1, emptyNodeAt: it.Offset})
		}
		if node.disordered {
			b.warnOnce(&ids, record, i, disorder())
		}
		if ids.newest == (streamID{}) {
			ids.oldest, ids.oldestIn = node.oldest, i
		}
		live, ids.newest = live+node.seen, node.newest
	}
	if r.First && r.Last {
		b.followStream(new(streamIDs), record, ids)
	} else {
		b.streamPart = ids
	}
	if miscounted {
		return unknownLength // one finding is enough
	}
	return live
}

// followStream judges a part's ids against those of the parts before it.
func (b *Batch) followStream(before *streamIDs, record int, ids streamIDs) {
	before.warned = before.warned || ids.warned
	if ids.newest != (streamID{}) {
		if !ids.oldest.after(before.newest) {
			b.warnOnce(before, record, ids.oldestIn, disorder())
		}
		before.newest = ids.newest
	}
	if ids.lastAt > 0 && before.newest.after(ids.last) {
		b.warnOnce(before, record, 0, finding.New(finding.Warning, finding.CodeStreamOrder,
			"the stream's last id is below its newest entry, so a server may give an id twice").At(ids.lastAt))
	}
}

func (b *Batch) warnOnce(ids *streamIDs, record, item int, f finding.Finding) {
	if !ids.warned {
		ids.warned = true
		b.reportItem(record, item, f)
	}
}

func disorder() finding.Finding {
	return finding.New(finding.Warning, finding.CodeStreamOrder, "the stream's ids do not rise, so a server misses some entries")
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

	base, id       streamID
	oldest, newest streamID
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
		n.id[0] = n.base[0] + uint64(v.Int)
	case streamSequence:
		// XSETID can go back below entries that were deleted.
		if n.id[1] = n.base[1] + uint64(v.Int); n.isLive && n.placed {
			n.disordered = n.disordered || !n.id.after(n.newest)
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
