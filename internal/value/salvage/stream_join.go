package salvage

import (
	"cmp"
	"slices"

	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// Damage can take the end of one stream and the key of the next, and so join them.
// Where streams count their ids from 1, or are of a type that stores no first id,
// the second's state may well fit the first's nodes.

// believes reports whether the counts and ids allow all of a chain, and the tail, to be one stream's.
func (r *streamReader) believes(chain []*streamPiece) bool {
	const usualEntries = 100
	if len(chain) == 0 {
		return true
	}
	var nodes, least, claimed int64
	first, last, alike := chain[0], chain[len(chain)-1], true
	for i, p := range chain {
		nodes, least, claimed = nodes+p.nodes, least+p.held(), claimed+p.claimed
		if i > 0 && p.pastBreak && p.names != chain[i-1].names && !r.habit.namesVary {
			alike = false
		}
	}
	state := r.tail.state
	switch {
	case r.counted && uint64(nodes) > r.declared:
		return false
	case !state.found():
		return alike
	case state.Length < uint64(least) || idAfter(last.newest, state.LastID):
		return false
	case r.typ >= rdb.TypeStreamListpacks2 && r.opens(first):
		if state.FirstID != first.oldest {
			return false
		}
	case r.typ >= rdb.TypeStreamListpacks2 && idAfter(state.FirstID, first.oldest):
		return false
	}
	// The nodes that are missing must have room for the entries that are.
	room := min(r.declared-uint64(nodes), 1<<24) * uint64(2*max(r.habit.mostEntries, usualEntries))
	return !r.counted || state.Length <= uint64(claimed)+room
}

// held returns how many entries a piece had. The count of a torn node comes before its damage, unless it is the damage.
func (p *streamPiece) held() int64 {
	if p.hasAllEntries() {
		return p.live
	}
	return max(p.live, p.claimed)
}

// strayLeadsInto reports whether a part of the chain is only the sequel of another stream's sound nodes.
func (r *streamReader) strayLeadsInto(chain, others []*streamPiece) bool {
	for _, run := range r.strays(chain, others) {
		last := run[len(run)-1]
		i, found := slices.BinarySearchFunc(chain, last.To, func(p *streamPiece, at int64) int { return cmp.Compare(p.From, at) })
		if found && last.pastBreak && last.leadsTo(chain[i]) {
			return true
		}
	}
	return false
}

// firstBreak reaches from where the nodes that the start leads to should end, to where reading went on.
// It runs backwards if bytes are missing. ok is false if the damage is only in a node's sizes.
func (r *streamReader) firstBreak() (s rdb.Stretch, ok bool) {
	s = rdb.Stretch{From: r.from, To: r.tail.state.From}
	before := r.pieces
	if i := slices.IndexFunc(r.pieces, func(p streamPiece) bool { return p.pastBreak }); i >= 0 {
		before, s.To = r.pieces[:i], r.pieces[i].From
	}
	if !r.broken || s.To == 0 || len(before) == 0 {
		return s, r.broken && s.To > 0
	}
	last := &before[len(before)-1]
	h, _ := r.streamNodeAt(last.From)
	if s.From = last.To; last.torn {
		s.From = h.end()
	}
	return s, !last.torn || h.agrees && !last.intact
}

func (r *streamReader) hasAllNodes() bool { return r.counted && r.nodes == r.declared }

// overshoots reports whether no node is missing, and yet the break has room for a stream like this one.
// A repeated block is whole sectors.
func (r *streamReader) overshoots() bool {
	s, ok := r.firstBreak()
	extra := s.To - s.From
	return ok && r.hasAllNodes() && extra%value.ZeroedSector != 0 && extra >= (s.From-r.from)/2
}

// mayBeJoined reports whether the break could have held the start of a stream like this one, and nothing rules that out.
func (w *streamWriter) mayBeJoined() bool {
	s, ok := w.firstBreak()
	extra := s.To - s.From
	if !ok || max(extra, 0)+likelyLoss < (s.From-w.from)/2 || w.hasAllNodes() && extra%value.ZeroedSector == 0 {
		return false
	}
	// Few streams start in the same millisecond.
	vouched := w.typ >= rdb.TypeStreamListpacks2 && len(w.kept) > 0 && w.opens(w.kept[0]) && w.kept[0].oldest.Ms >= earliestTime
	return !vouched
}
