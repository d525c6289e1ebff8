package salvage

import (
	"slices"
	"sort"

	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// sortOut tells the stream's own pieces from the others, and whether the tail is its own.
func (r *streamReader) sortOut() (own, others []*streamPiece, ownsTail bool) {
	r.dropShiftedNodes()
	var all []*streamPiece
	for i := range r.pieces {
		if r.pieces[i].live > 0 {
			all = append(all, &r.pieces[i])
		}
	}
	own = heaviestChain(all)
	if others = piecesOutside(all, own); !r.broken || r.believes(own) && !r.overshoots() && !r.strayLeadsInto(own, others) {
		return own, others, true
	}
	own = slices.DeleteFunc(own, func(p *streamPiece) bool { return p.pastBreak })
	return own, piecesOutside(all, own), false
}

func piecesOutside(all, chain []*streamPiece) (others []*streamPiece) {
	for _, p := range all {
		if len(chain) > 0 && chain[0] == p {
			chain = chain[1:]
		} else {
			others = append(others, p)
		}
	}
	return others
}

// dropShiftedNodes empties a node whose id is damaged, which shifts those of all
// its entries. If it cannot be told which of two neighbours that is, both go.
func (r *streamReader) dropShiftedNodes() {
	for i := range r.pieces {
		a := &r.pieces[i]
		if !a.hasAllEntries() || a.nodes > 1 {
			continue
		}
		before, b := r.neighbour(i, -1), r.neighbour(i, 1)
		oddStart := before != nil && !r.habit.allows(before.last, a.base)
		if r.stateRefutes(a, oddStart, b != nil && !r.habit.allows(a.last, b.base)) {
			a.drop()
			continue
		}
		if b == nil || idAfter(b.base, a.newest) {
			continue
		}
		after := r.neighbour(i+1, 1)
		oddEnd := after != nil && !r.habit.allows(b.last, after.base)
		mayBeA, mayBeB := before == nil || idAfter(b.base, before.newest), after == nil || idAfter(after.base, a.newest)
		if mayBeA && (!mayBeB || oddStart || !oddEnd) {
			a.drop()
		}
		if mayBeB && (!mayBeA || oddEnd || !oddStart) {
			b.drop()
		}
	}
}

// stateRefutes is for the first and the last node, where the state stands for a
// neighbour. Either may be wrong, so the node needs another sign against it.
func (r *streamReader) stateRefutes(p *streamPiece, oddStart, oddEnd bool) bool {
	s := r.tail.state
	wrongFirst := r.typ >= rdb.TypeStreamListpacks2 && r.opens(p) && p.oldest != s.FirstID
	wrongLast := p.To == s.From && idAfter(p.newest, s.LastID)
	return s.sane && (wrongFirst && (oddEnd || p.torn) || wrongLast && (oddStart || p.torn))
}

func (p *streamPiece) drop() { p.live, p.intact = 0, false }

func (p *streamPiece) hasAllEntries() bool { return p.live > 0 && (!p.torn || p.intact) }

// neighbour returns the piece that touches one on a side, if it has all its entries.
func (r *streamReader) neighbour(i, side int) *streamPiece {
	j := i + side
	if j < 0 || j >= len(r.pieces) || !r.pieces[j].hasAllEntries() || r.pieces[min(i, j)].To != r.pieces[max(i, j)].From {
		return nil
	}
	return &r.pieces[j]
}

// heaviestChain returns the pieces, in the file's order and with rising ids, that
// have the most entries. Those that the stream's start leads to outweigh all others.
func heaviestChain(pieces []*streamPiece) (chain []*streamPiece) {
	type link struct {
		sure, entries int64
		last          int // counted from 1
	}
	heavier := func(a, b link) bool { return a.sure > b.sure || a.sure == b.sure && a.entries > b.entries }
	ends := make([]rdb.StreamID, len(pieces))
	for i, p := range pieces {
		ends[i] = p.newest
	}
	slices.SortFunc(ends, value.CompareIDs)
	below := func(id rdb.StreamID) int {
		return sort.Search(len(ends), func(i int) bool { return !idAfter(id, ends[i]) })
	}
	// A Fenwick tree gives the heaviest chain that ends below an id.
	tree, before := make([]link, len(pieces)+1), make([]int, len(pieces))
	heaviest := func(n int) (best link) {
		for ; n > 0; n -= n & -n {
			if heavier(tree[n], best) {
				best = tree[n]
			}
		}
		return best
	}
	for i, p := range pieces {
		l := heaviest(below(p.base))
		before[i], l.last, l.entries = l.last, i+1, l.entries+p.live
		if !p.pastBreak && (!p.torn || i == 0) { // a repeated block has a torn node again, and whole
			l.sure += p.live
		}
		for n := below(p.newest) + 1; n < len(tree); n += n & -n {
			if heavier(l, tree[n]) {
				tree[n] = l
			}
		}
	}
	for i := heaviest(len(pieces)).last; i > 0; i = before[i-1] {
		chain = append(chain, pieces[i-1])
	}
	slices.Reverse(chain)
	return chain
}

// opens reports whether a piece has the stream's first live entry.
func (r *streamReader) opens(p *streamPiece) bool {
	return r.counted && p == &r.pieces[0] && (!p.torn || p.runs[0].first == p.base)
}

// strays groups the pieces that are not the stream's own into runs, each of which
// can be a stream. Copies of its own nodes are left out.
func (r *streamReader) strays(own, others []*streamPiece) (runs [][]*streamPiece) {
	if len(others) == 0 {
		return nil
	}
	copied := map[uint64]bool{}
	for _, p := range others {
		sum, _ := r.sumOfNode(p.From, p.torn)
		copied[sum] = false
	}
	for _, p := range own {
		for at := p.From; at < p.To && !p.torn; {
			front, _ := r.sumOfNode(at, true)
			whole, end := r.sumOfNode(at, false)
			for _, sum := range [...]uint64{front, whole} {
				if _, wanted := copied[sum]; wanted {
					copied[sum] = true
				}
			}
			at = end
		}
	}
	var last *streamPiece
	for _, p := range others {
		if sum, _ := r.sumOfNode(p.From, p.torn); copied[sum] {
			continue
		}
		if last == nil || last.To != p.From || !idAfter(p.base, last.newest) {
			runs = append(runs, nil)
		}
		runs[len(runs)-1], last = append(runs[len(runs)-1], p), p
	}
	// Nothing vouches for the id of a torn node that is out of order.
	return slices.DeleteFunc(runs, func(run []*streamPiece) bool { return len(run) == 1 && run[0].torn })
}

// sumOfNode sums a node's bytes, or only those before its data.
func (r *streamReader) sumOfNode(at int64, headOnly bool) (sum uint64, end int64) {
	h, _ := r.streamNodeAt(at)
	if end = h.end(); headOnly {
		end = h.data
	}
	return rdb.CRC64(0, r.stored(at, end)), max(end, at+1)
}
