package value

import (
	"github.com/zltool/zltool/internal/input/identify"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/rdb"
)

// A DamagedNode reads the entries of a stream's node one at a time, wherever they lie.
type DamagedNode struct {
	Data []byte
	// Live and Deleted are its entries as it counts them.
	Live, Deleted int64
	// Names follows those counts, and ends where the first entry starts.
	Names NodeSpan

	master streamNode
}

// A NodeSpan is some values of a listpack that follow each other.
type NodeSpan struct{ From, To, Values int }

// A NodeEntry is one entry of a [DamagedNode].
type NodeEntry struct {
	NodeSpan
	ID   rdb.StreamID
	Live bool
	// Longest is its longest name or value.
	Longest []byte
}

// OpenNode reads the master entry of a listpack, whose header it passes over.
func OpenNode(base rdb.StreamID, data []byte) (n DamagedNode, ok bool) {
	n = DamagedNode{Data: data, master: streamNode{base: base}}
	counts, ok := n.readUpTo(&n.master, listpack.HeaderSize, streamMasterFields)
	if !ok {
		return n, false
	}
	names, ok := n.readUpTo(&n.master, counts.To, streamFlags)
	n.Live, n.Deleted, n.Names = n.master.live, n.master.left-n.master.live, names.NodeSpan
	return n, ok
}

// Entry reads the entry at an offset. If none is there, To says how far it looked.
func (n *DamagedNode) Entry(at int) (NodeEntry, bool) {
	const allFlags = 3
	if at >= len(n.Data) || n.Data[at] > allFlags {
		return NodeEntry{NodeSpan: NodeSpan{From: at, To: at}}, false
	}
	state := n.master
	state.left = 1
	e, ok := n.readUpTo(&state, at, streamFlags)
	e.ID, e.Live = state.id, state.isLive
	return e, ok
}

func (n *DamagedNode) readUpTo(state *streamNode, at int, next streamField) (e NodeEntry, ok bool) {
	e.From, e.To = at, at
	for e.Values == 0 || state.want != next {
		v, err := listpack.ReadEntry(n.Data, e.To)
		if err != nil || !identify.Linked(v) || !state.take(v.Value) {
			return e, false
		}
		e.To += v.Size()
		e.Values++
		if len(v.Value.Str) > len(e.Longest) {
			e.Longest = v.Value.Str
		}
	}
	return e, true
}
