package salvage

import (
	"slices"

	"github.com/zltool/zltool/pkg/rdb"
)

// survey notes the pieces from an offset on, and then the tail.
func (r *streamReader) survey(at int64) {
	const mostPieces = 1 << 17 // which bounds the memory; what is left becomes a stream of its own
	for len(r.pieces) < mostPieces {
		h, framed := r.streamNodeAt(at)
		if p, ok := r.soundNode(at, h); ok {
			r.add(p)
			at, r.reached = p.To, p.To
			continue
		}
		if r.readTail(at) {
			return
		}
		if r.searching = true; h.agrees && r.affords() {
			r.waste(h.cost())
		}
		next, found := r.resume(at, h)
		r.reached = next
		if framed && r.hasMaster(h, next) {
			r.add(streamPiece{Stretch: rdb.Stretch{From: at, To: next}, base: h.base, nodes: 1, torn: true})
		}
		r.broken = r.broken || !h.agrees || next != h.end()
		if !found {
			r.tail = r.readGroups(streamTail{}, at)
			return
		}
		at = next
	}
}

// resume finds the first node or state after one that is not sound, or else where the search ended.
func (r *streamReader) resume(at int64, h streamHead) (next int64, found bool) {
	// Values may hold other streams, so the node's own length is tried first.
	if end := h.end(); h.agrees && end < r.fence && (r.startsNode(end) || r.startsState(end)) {
		return end, true
	}
	if !r.affords() {
		return at, false
	}
	for next = at + 1; next < r.fence; next++ {
		p := r.In.Bytes(next-1, 2)
		switch {
		case len(p) < 2:
			return next, false
		case p[1] == streamIDSize && r.startsNode(next):
			if key, ok := r.keyBefore(at, next); ok {
				r.fence = key
				return key, false
			}
			return next, true
		case p[0] == endByte && r.startsState(next):
			return next, true
		}
	}
	return next, false
}

// keyBefore finds the record of which a node is the first.
func (r *streamReader) keyBefore(from, node int64) (at int64, ok bool) {
	for at = max(from, node-longestName); at < node; at++ {
		c := r.cursor(at)
		if !slices.Contains(r.types, rdb.Type(c.take(1)[0])) {
			continue
		}
		if name := c.name(longestName); c.length() > 0 && c.at == node && len(name) > 0 && isText(name) {
			return at, true
		}
	}
	return 0, false
}

// add joins inner nodes to one piece. Those at a run's ends stay apart, since their ids may be wrong.
func (r *streamReader) add(p streamPiece) {
	r.nodes++
	p.pastBreak = r.broken
	r.pieces = append(r.pieces, p)
	n := len(r.pieces)
	if n < 2 || p.torn {
		return
	}
	b := &r.pieces[n-2]
	r.habit.namesVary = r.habit.namesVary || b.leadsTo(&p) && b.names != p.names
	if before := r.pieces[max(n-3, 0):]; !idAfter(p.base, laterID(before[0].newest, b.newest)) {
		r.fallen = laterID(before[0].newest, b.newest)
	} else if r.fallen != (rdb.StreamID{}) && idAfter(p.base, r.fallen) {
		r.fallen = rdb.StreamID{} // a repeated block ends here
		return
	}
	if n < 3 {
		return
	}
	a := &r.pieces[n-3]
	if b.inner = a.leadsTo(b) && b.leadsTo(&p); a.inner && b.inner {
		a.To, a.newest, a.last = b.To, b.newest, b.last
		a.nodes, a.live, a.claimed = a.nodes+b.nodes, a.live+b.live, a.claimed+b.claimed
		r.pieces = append(r.pieces[:n-2], p)
	}
}

func (p *streamPiece) leadsTo(next *streamPiece) bool {
	return !p.torn && !next.torn && !p.blotched && !next.blotched && p.To == next.From && idAfter(next.base, p.newest)
}
