package salvage

import (
	"bytes"

	"github.com/zltool/zltool/pkg/rdb"
)

// A groupReader reads from a stream's state to its end, through any damage.
type groupReader struct {
	*streamReader
	streamTail
	byName   map[string]*streamGroup
	open     *streamGroup // the last group, if it is not whole
	searched int64        // no offset is tried twice
}

// readGroups starts at the first group, or at the damage if the state is lost.
func (r *streamReader) readGroups(tail streamTail, at int64) streamTail {
	g := groupReader{streamReader: r, streamTail: tail, byName: map[string]*streamGroup{}}
	for inStep := tail.state.found(); ; {
		for inStep {
			at, inStep = g.step(at)
		}
		if g.end > 0 && !g.unsure {
			return g.streamTail
		}
		r.searching = true
		g.doubtBare(at)
		if at, inStep = g.search(at); !inStep {
			return g.streamTail
		}
	}
}

func (r *groupReader) hasAllGroups() bool {
	return r.state.found() && uint64(len(r.groups)) == r.state.groups
}

// doubtBare is for a group that the damage follows. The zeros of any id can end a torn head as a bare group.
func (r *groupReader) doubtBare(damage int64) {
	if len(r.groups) == 0 || r.hasAllGroups() {
		return
	}
	if g := r.groups[len(r.groups)-1]; g.To == damage && g.isBare() && (!r.state.found() || g.last != r.state.LastID) {
		g.unvouched = true
	}
}

// step reads one group, or the end. It returns false if no more follows in step.
func (r *groupReader) step(at int64) (next int64, ok bool) {
	isLast := r.hasAllGroups() && !r.startsGroup(at)
	// Pending entries can read as records, so no end is sought among them.
	if r.open == nil || r.open.parts.endsWhole() {
		if end, ok := r.provenEnd(at); ok && (isLast || !r.startsGroup(at)) {
			r.ends(at, end)
			return end, false
		}
	}
	if isLast {
		if end, ok := r.endAfter(at); ok && r.open == nil {
			r.ends(at, end)
			// The ids that end a group are borne out by its pending entries.
			provenByIDs := end == at && len(r.groups) > 0 && r.groups[len(r.groups)-1].declared > 0
			r.unsure = r.zeroedAt(end-1) && !provenByIDs
		}
		return at, false
	}
	g, ok := r.wholeGroup(at)
	vouched := r.startsGroup(at)
	if ok && (vouched || g.declared > 0 || r.believesEmpty(&g)) {
		r.add(&g)
		return g.To, true
	}
	if g, ok = r.groupHead(at, longestName); !ok || !vouched && (r.open != nil || !r.fitsState(&g)) {
		return at, false
	}
	g.parts, g.unvouched = &groupParts{}, !vouched
	r.add(&g)
	return r.readPending(&g, g.To, false), true
}

// believesEmpty is for a group with nothing pending. Zeros read as one, and so do those within ids.
func (r *groupReader) believesEmpty(g *streamGroup) bool {
	if r.state.found() && g.last == r.state.LastID && g.last != (rdb.StreamID{}) {
		return true
	}
	if r.open != nil || r.zeroedAt(g.readAt.From-1) {
		return false
	}
	_, followed := r.wholeGroup(g.To)
	return followed || isLikelyName(g.name) || r.followsGroup(g.To)
}

func (r *groupReader) ends(at, end int64) {
	r.producers, r.end, r.unsure = rdb.Stretch{From: at, To: end}, end, false
}

// fitsState reports whether the head of a group with pending entries is as nearly all are.
func (r *groupReader) fitsState(g *streamGroup) bool {
	s := r.state
	return isLikelyName(g.name) && g.declared > 0 && r.isOwnID(g.last) &&
		(g.read == unknownRead || g.read >= g.declared && g.read <= s.Added)
}

// repeats reports whether a group is a copy of an earlier one of its name. Streams often give their groups the same names.
func (g *streamGroup) repeats(before *streamGroup) bool {
	return before.unvouched || g.last == before.last && g.read == before.read && g.declared == before.declared
}

// add takes the later of two copies of a group, as after a repeated block, unless the first is whole.
func (r *groupReader) add(g *streamGroup) {
	switch before := r.byName[g.name]; {
	case before == nil:
		r.byName[g.name], r.groups = g, append(r.groups, g)
	case before.parts != nil && g.repeats(before):
		*before = *g
	}
	if r.open, r.end, r.producers = nil, 0, (rdb.Stretch{}); g.parts != nil {
		r.open = g
	}
}

// search passes over damage to the next part of a group, and returns the offset
// after what it could read there. If there is none, it looks for the stream's end.
func (r *groupReader) search(from int64) (next int64, ok bool) {
	// Past more noise than this, a group is no likelier to be this stream's than another's.
	const staleNodes, mostNoise = 64 << 10, 4 << 20
	at, passed := max(from, r.searched), int64(0)
scan:
	for limit := at + mostNoise; at < min(r.fence, limit) && len(r.In.Bytes(at, 1)) > 0 && r.affords(); at++ {
		r.searched, r.reached, r.hasGap = at+1, max(r.reached, at), r.hasGap || at > from
		switch {
		case r.zeroedAt(at):
			limit++
		case r.startsNode(at):
			// Nodes are a stale block's, or the next stream's.
			h, _ := r.streamNodeAt(at)
			r.waste(h.cost())
			_, isKey := r.keyBefore(from, at)
			if passed += h.stored; isKey || passed > staleNodes || r.isOtherState(h.end()) {
				break scan
			}
		case r.In.Bytes(at, 1)[0] == endByte && r.isOtherTail(at+1):
			break scan
		case r.startsPending(at):
			return r.readPending(r.resumed(from, at, true), at, true), true
		case r.startsConsumer(at, true):
			return r.readConsumers(r.resumed(from, at, false), at), true
		case at > from && r.startsGroup(at):
			g, whole := r.wholeGroup(at)
			if before := r.byName[g.name]; before == nil && r.hasAllGroups() && !r.unsure || before != nil && !g.repeats(before) {
				break scan
			}
			// Noise that ends at a pending entry can read as a head.
			if whole || g.declared == 0 || !r.state.found() || r.fitsState(&g) {
				r.open = nil
				return at, true
			}
		}
	}
	if r.hasGap = true; r.open != nil {
		from -= streamIDSize // whole ids may be missing from a list that runs to the end
	}
	for from < at && (r.zeroedAt(from) || !r.findsEnd(from)) {
		from++
	}
	return at, false
}

func (r *groupReader) isOtherState(at int64) bool {
	s, _ := r.stateAt(at)
	typ := r.typ
	defer func() { r.typ = typ }()
	return s.StreamInfo != r.state.StreamInfo && r.startsState(at)
}

// isOtherTail asks for a state and all that follows it, as noise before a group can read as a state alone.
func (r *groupReader) isOtherTail(at int64) bool {
	s, ok := r.stateAt(at)
	return ok && r.state.found() && s.sane && s.Length > 0 && s.StreamInfo != r.state.StreamInfo && r.isWhole(s)
}

// resumed returns the group that the parts after some damage are taken for.
func (r *groupReader) resumed(from, at int64, isPending bool) *streamGroup {
	g := r.open
	if g == nil || isPending && g.pendingEndsWithin(at-from) {
		r.nameless = r.nameless || !r.hasAllGroups() || r.unsure
		r.open = &streamGroup{parts: &groupParts{}}
		return r.open
	}
	p := g.parts
	left := (g.declared-min(p.pendingSeen, g.declared))*pendingSize + (g.declared-min(p.claimsSeen, g.declared))*streamIDSize
	if p.doubtedAt == 0 && left <= 2*uint64(max(at-from, likelyLoss)) {
		p.doubtedAt = at
	}
	return g
}

// pendingEndsWithin reports whether a torn group has no pending entries after so many bytes of damage.
func (g *streamGroup) pendingEndsWithin(damage int64) bool {
	p := g.parts
	left := g.declared - min(p.pendingSeen, g.declared)
	return len(p.consumers) > 0 && p.claimsSeen >= g.declared || left+1 < uint64(damage)/(2*pendingSize)
}

// findsEnd reports whether the stream's last few fields start at an offset.
func (r *groupReader) findsEnd(at int64) bool {
	const settings = 4
	hasProducers := r.typ >= rdb.TypeStreamListpacks4
	if hasProducers && r.findsLastProducer(at) {
		return true
	}
	// They are the last of a consumer's ids, or settings that few change.
	c := r.cursor(at)
	if !hasProducers || !bytes.HasPrefix(r.In.Bytes(at, settings), defaultProducers[:settings]) {
		id := c.rawID()
		if ahead := c; c.bad || !r.isOwnID(id) || r.isOwnID(ahead.rawID()) {
			return false
		}
		if ahead := c; r.typ >= rdb.TypeStreamListpacks5 && ahead.length() == 0 {
			c = ahead
		}
	}
	end, ok := r.provenEnd(c.at)
	if ok {
		r.ends(c.at, end)
	}
	return ok
}

// findsLastProducer knows the last id of the last producer by its time, as XADD always makes those.
func (r *groupReader) findsLastProducer(at int64) bool {
	c := r.cursor(at)
	id := c.id()
	c.length()
	c.length()
	if c.bad || !r.state.found() || id.Ms < earliestTime || !r.isOwnID(id) || !r.recordsFollow(c.at) {
		return false
	}
	r.ends(c.at, c.at)
	return true
}

func (r *groupReader) isOwnID(id rdb.StreamID) bool {
	return r.mayBePending(id) && r.isLikelyID(id) && len(r.pieces) > 0 && id.Ms >= r.pieces[0].base.Ms-r.pieces[0].base.Ms/2
}

func (r *groupReader) mayBePending(id rdb.StreamID) bool {
	if r.state.found() && r.state.sane {
		return id != rdb.StreamID{} && !idAfter(id, r.state.LastID)
	}
	return r.isLikelyID(id)
}
