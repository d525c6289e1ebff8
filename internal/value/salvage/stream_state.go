package salvage

import (
	"bytes"

	"github.com/zltool/zltool/pkg/rdb"
)

// A streamState is what follows a stream's nodes, up to its first group.
type streamState struct {
	rdb.Stretch
	rdb.StreamInfo
	groups uint64
	sane   bool // its fields agree with each other
	// followed says that what comes next bears out even its last field.
	followed bool
}

func (s streamState) found() bool { return s.To > 0 }

// A streamTail is all that follows a stream's nodes.
type streamTail struct {
	state  streamState
	groups []*streamGroup
	// nameless says that parts were found of a group whose start is lost.
	nameless bool
	// hasGap says that bytes were passed over, which shows where any lost groups lay.
	hasGap bool
	// producers is empty if they are lost, or the type has none.
	producers rdb.Stretch
	// end is the stream's, or 0 if that is lost. unsure says that zeros may have made it.
	end    int64
	unsure bool
}

func (r *streamReader) stateAt(at int64) (s streamState, ok bool) {
	c := r.cursor(at)
	s.Length, s.LastID = c.length(), c.id()
	s.sane = s.Length == 0 || s.LastID != rdb.StreamID{}
	if s.Added = s.Length; r.typ >= rdb.TypeStreamListpacks2 {
		s.FirstID, s.MaxDeletedID, s.Added = c.id(), c.id(), c.length()
		s.sane = s.sane && s.Added >= s.Length && !idAfter(s.MaxDeletedID, s.LastID) &&
			(s.Length == 0 || s.FirstID != rdb.StreamID{} && !idAfter(s.FirstID, s.LastID))
	}
	s.groups = c.length()
	s.Stretch = rdb.Stretch{From: at, To: c.at}
	return s, !c.bad
}

func (r *streamReader) appendState(dst []byte, s rdb.StreamInfo, groups int) []byte {
	dst = appendStreamID(rdb.AppendLength(dst, s.Length), s.LastID)
	if r.typ >= rdb.TypeStreamListpacks2 {
		dst = rdb.AppendLength(appendStreamID(appendStreamID(dst, s.FirstID), s.MaxDeletedID), s.Added)
	}
	return rdb.AppendLength(dst, uint64(groups))
}

// tryTypes settles on the first type for which a test holds.
func (r *streamReader) tryTypes(test func() bool) bool {
	for _, r.typ = range r.types {
		if test() {
			return true
		}
	}
	r.typ = r.types[0]
	return false
}

// isFollowed reports whether what comes after a state bears it out.
func (r *streamReader) isFollowed(s streamState) bool {
	if s.groups > 0 {
		return r.startsGroup(s.To)
	}
	_, ok := r.provenEnd(s.To)
	return ok
}

// startsState is for a search, which meets many numbers that could be one.
func (r *streamReader) startsState(at int64) bool {
	return r.tryTypes(func() bool {
		s, ok := r.stateAt(at)
		return ok && s.sane && s.Length > 0 && (r.isFollowed(s) || r.isWhole(s))
	})
}

// readTail reads the state and the rest, if they start where a node could.
func (r *streamReader) readTail(at int64) bool {
	var s streamState
	with := func(test func() bool) bool {
		return r.tryTypes(func() (ok bool) {
			s, ok = r.stateAt(at)
			return ok && test()
		})
	}
	switch {
	case with(func() (ok bool) { r.tail, ok = r.wholeTail(s); return ok }):
	case with(func() bool { return r.isFollowed(s) || r.fitsNodes(s) }) && !r.comesAgain(s):
		s.followed = r.isFollowed(s)
		r.tail = r.readGroups(streamTail{state: s}, s.To)
	default:
		return false
	}
	return true
}

// comesAgain reports whether a state that comes too early is a stale block's copy of a later one.
func (r *streamReader) comesAgain(s streamState) bool {
	const step = 64 << 10
	if !r.counted || r.nodes >= r.declared {
		return false
	}
	wanted := append([]byte{endByte}, r.stored(s.From, s.To)...)
	for at := s.To; at < r.fence && r.In.Has(at); at += step {
		if bytes.Contains(r.stored(at, min(at+step+int64(len(wanted)), r.fence)), wanted) {
			return true
		}
	}
	return false
}

// wholeTail reads all after a state, if it is sound up to the next record.
func (r *streamReader) wholeTail(s streamState) (t streamTail, ok bool) {
	at, names := s.To, map[string]bool{}
	for range s.groups {
		g, ok := r.wholeGroup(at)
		if !ok || names[g.name] {
			r.waste(at - s.To)
			return streamTail{}, false
		}
		t.groups, at, names[g.name] = append(t.groups, &g), g.To, true
	}
	if t.end, ok = r.provenEnd(at); !ok {
		r.waste(at - s.To)
		return streamTail{}, false
	}
	t.state, t.producers = s, rdb.Stretch{From: at, To: t.end}
	return t, true
}

func (r *streamReader) isWhole(s streamState) bool {
	_, ok := r.wholeTail(s)
	return ok
}

// fitsNodes vouches for a state that damage follows.
func (r *streamReader) fitsNodes(s streamState) bool {
	if !s.sane || r.counted && !r.broken && r.nodes != r.declared {
		return false
	}
	if len(r.pieces) == 0 {
		// Zeros read as a stream that was never added to, unless it has a group.
		g, hasGroup := r.wholeGroup(s.To)
		isUsed := s.LastID != rdb.StreamID{} || s.groups > 0 && hasGroup && isLikelyName(g.name)
		return r.counted && s.Length == 0 && isUsed && s.LastID.Ms < latestTime
	}
	last := r.pieces[len(r.pieces)-1]
	return last.To == s.From && s.Length >= uint64(last.live) && !idAfter(laterID(last.base, last.newest), s.LastID) &&
		s.LastID.Ms/2 <= max(latestTime/2, last.base.Ms) && (r.counted || s.LastID == last.last)
}

// endAfter frames what follows the last group.
func (r *streamReader) endAfter(at int64) (end int64, ok bool) {
	const mostSeconds, mostEntries = 86400, 10000
	if r.typ < rdb.TypeStreamListpacks4 {
		return at, true
	}
	c := r.cursor(at)
	if seconds, entries := c.length(), c.length(); seconds == 0 || seconds > mostSeconds || entries == 0 || entries > mostEntries || !r.affords() {
		return 0, false
	}
	names := map[string]bool{}
	for producers := c.length(); producers > 0 && !c.bad; producers-- {
		name := string(c.name(longestStreamName))
		c.bad = c.bad || names[name]
		names[name] = true
		var last rdb.StreamID
		for n := c.length(); n > 0 && !c.bad; n-- {
			c.name(longestStreamName)
			id := c.id()
			c.bad, last = c.bad || id == rdb.StreamID{} || id == last, id
		}
	}
	c.length()
	c.length()
	if c.bad {
		r.waste(c.at - at)
	}
	return c.at, !c.bad
}

// provenEnd is endAfter where real records follow.
func (r *streamReader) provenEnd(at int64) (end int64, ok bool) {
	if end, ok = r.endAfter(at); ok && !r.recordsFollow(end) {
		r.waste(end - at)
		return end, false
	}
	return end, ok
}

// recordsFollow refuses a key with no name. The zeros that end an id would pass
// for one, and so for an end that is a few bytes early.
func (r *streamReader) recordsFollow(at int64) bool {
	const cost = 16 << 10
	if bytes.HasPrefix(r.In.Bytes(at, 2), streamZeros[:2]) && at != r.fence || !r.affords() {
		return false
	}
	if r.In.EndsAt(at) {
		return true
	}
	if ahead := r.In.Bytes(at, 3); len(ahead) > 0 && mayStartRecord(ahead) {
		r.waste(cost)
	}
	return false
}

// defaultProducers are the settings that a server gives a stream, and no producers.
var defaultProducers = append(rdb.AppendLength(rdb.AppendLength(nil, 100), 100), 0, 0, 0)
