package salvage

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// A tornNode is what can be vouched for of a node that is not sound.
type tornNode struct {
	value.DamagedNode
	head   streamHead
	stored []byte
	cut    bool // by zeros or the end of the file, so that no false bytes follow the true ones
	intact bool
	runs   []entryRun
}

// An entryRun is entries that follow each other, with ids that rise.
type entryRun struct {
	from, to    int
	lastFrom    int
	first, last rdb.StreamID
	// misfit says that a well-formed entry follows it, so the damage may lie in either.
	misfit bool
}

// openTorn reads a node from all the bytes before whatever follows it, as its lengths may be wrong.
func (r *streamReader) openTorn(h streamHead, next int64) (n tornNode, ok bool) {
	const repeated, likelyMost = 64 << 10, 64 << 10
	most, size := h.stored+repeated, h.size
	if !h.agrees {
		most, size = likelyMost, likelyMost
	}
	n.head, n.stored = h, r.stored(h.data, max(h.data, min(next, h.data+most)))
	data := n.stored
	if h.compressed {
		zeros := bytes.Index(data, streamZeros[:])
		if n.cut = zeros >= 0 || !r.In.Has(h.data+int64(len(data))+1); zeros >= 0 {
			data = data[:zeros]
		}
		data = r.inflated(data, size+repeated)
	}
	n.DamagedNode, ok = value.OpenNode(h.base, data)
	return n, ok
}

func (r *streamReader) hasMaster(h streamHead, next int64) bool {
	_, ok := r.openTorn(h, next)
	return ok
}

// tear works out which entries of a torn piece can be vouched for.
func (r *streamReader) tear(p *streamPiece) tornNode {
	h, _ := r.streamNodeAt(p.From)
	n, _ := r.openTorn(h, p.To)
	size := int64(len(n.Data))
	if h.agrees && !h.compressed && size > h.size && n.Data[h.size-1] == endByte && p.To > h.end()+int64(len(streamZeros)) {
		if whole := r.runAt(&n, n.Names.To, false); int64(whole.to) == h.size-1 {
			n.Data, size = n.Data[:h.size], h.size // the damage starts after it
		}
	}
	if size == h.size || size == int64(binary.LittleEndian.Uint32(n.Data)) {
		if all := r.runAt(&n, n.Names.To, false); all.to == len(n.Data)-1 {
			n.intact, n.runs = true, []entryRun{all}
			return n
		}
	}
	front := r.runAt(&n, n.Names.To, true)
	n.runs = []entryRun{front}
	if !h.compressed && r.readBack(&n, p) {
		return n
	}
	switch {
	case front.to < len(n.Data) && n.Data[front.to] == endByte:
		// It ends as another node does, and nothing shows where that one took over.
		n.runs = nil
	case front.misfit || h.compressed && !n.cut:
		n.runs[0].to = front.lastFrom
	}
	return n
}

// runAt reads entries while they fit. If wary, their ids must keep to the habit too.
func (r *streamReader) runAt(n *tornNode, at int, wary bool) entryRun {
	run := entryRun{from: at, to: at, lastFrom: at}
	order := streamPiece{base: n.head.base}
	for {
		e, ok := n.Entry(run.to)
		if !ok || len(e.Longest) >= value.ZeroedSector && r.habit.mindsBlotches() && hasBlotch(e.Longest) {
			r.waste(int64(e.To - e.From))
			return run
		}
		if run.misfit = !order.take(e) || wary && run.to > at && !r.habit.allows(run.last, e.ID); run.misfit {
			return run
		}
		if run.to == at {
			run.first = e.ID
		}
		run.lastFrom, run.to, run.last = e.From, e.To, e.ID
	}
}

// readBack adds the runs after the damage in a plain node, if they lead to its own end.
// The entries of another node would be read with the wrong ids.
func (r *streamReader) readBack(n *tornNode, p *streamPiece) bool {
	const largeNode = 16 << 10
	h, ends := n.head, []int64{n.head.size - 1}
	// Bytes are missing or repeated, but no node is.
	if shift := p.To - h.end(); r.oneTear || shift%value.ZeroedSector == 0 && h.size > largeNode {
		ends = append(ends, p.To-h.data-1)
	}
	runs, metEnd := n.runs, false
	for at := runs[0].to; at < len(n.Data) && r.affords(); {
		if last := runs[len(runs)-1]; at == last.to && n.Data[at] == endByte {
			if metEnd = true; slices.Contains(ends, int64(at)) {
				n.runs = fitRuns(n, runs)
				return true
			}
		}
		// One entry alone can be chance, unless the node ends with it.
		if run := r.runAt(n, at, true); run.lastFrom > at || run.to > at && slices.Contains(ends, int64(run.to)) {
			runs, at = append(runs, run), run.to
		} else {
			at++
		}
	}
	// Its end is lost too. Runs that lie well within a large node are still its own.
	runs = slices.DeleteFunc(runs, func(run entryRun) bool { return run.from > n.Names.To && int64(run.from) > h.size-largeNode })
	if len(runs) == 1 || metEnd || !h.agrees {
		return false
	}
	n.runs = fitRuns(n, runs)
	return true
}

// fitRuns leaves out the entries on both sides of a misfit, and the runs that
// are out of order. The first and the last run are surely the node's.
func fitRuns(n *tornNode, runs []entryRun) (fit []entryRun) {
	back, before := runs[len(runs)-1], entryRun{}
	var newest rdb.StreamID
	for i, run := range runs {
		inOrder := i == 0 || i == len(runs)-1 || idAfter(run.first, newest) && idAfter(back.first, run.last)
		from := run.from
		if run.misfit {
			run.to = run.lastFrom
		}
		for at := from; inOrder && at < run.to; {
			e, _ := n.Entry(at)
			if at == run.from && (!idAfter(e.ID, newest) || before.misfit && before.to == at) {
				run.from = e.To
			} else {
				newest = e.ID
			}
			at = e.To
		}
		if before = runs[i]; inOrder && run.from < run.to {
			fit = append(fit, run)
		}
	}
	return fit
}

func (n *tornNode) entries(yield func(value.NodeEntry) bool) {
	for _, run := range n.runs {
		for at := run.from; at < run.to; {
			e, _ := n.Entry(at)
			if !yield(e) {
				return
			}
			at = e.To
		}
	}
}

// hasOneTear reports whether all the nodes are there, in order, and all but one are sound.
// Their number alone would not do, as a stale block can bring as many as it takes.
func (r *streamReader) hasOneTear() bool {
	torn := 0
	for i, p := range r.pieces {
		if i > 0 && (p.From != r.pieces[i-1].To || !idAfter(p.base, laterID(r.pieces[i-1].base, r.pieces[i-1].newest))) {
			return false
		}
		if p.torn {
			torn++
		}
	}
	return torn == 1 && r.hasAllNodes()
}

// mendTornNodes finds what each torn piece keeps, now that the habit is known.
func (r *streamReader) mendTornNodes() {
	r.oneTear = r.hasOneTear()
	for i := range r.pieces {
		p := &r.pieces[i]
		if !p.torn && (!p.blotched || !r.habit.mindsBlotches()) {
			continue
		}
		n := r.tear(p)
		*p = streamPiece{
			Stretch: p.Stretch, base: p.base, nodes: 1, claimed: n.Live, names: namesOf(&n.DamagedNode),
			torn: true, intact: n.intact, pastBreak: p.pastBreak, runs: n.runs,
		}
		for e := range n.entries {
			if p.last = e.ID; !p.take(e) || p.base == (rdb.StreamID{}) { // which no node has
				p.drop()
				break
			}
		}
	}
}
