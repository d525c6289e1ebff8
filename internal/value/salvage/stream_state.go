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
}

func (s streamState) found() bool { return s.To > 0 }

// A streamTail is all that follows a stream's nodes.
type streamTail struct {
	state  streamState
	groups []*streamGroup
	// nameless says that parts were found of a group whose start is lost.
	nameless bool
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
		return ok && s.sane && s.Length > 0 && r.isFollowed(s)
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
	if !with(func() bool { return r.isWhole(s) }) && !with(func() bool { return r.isFollowed(s) || r.fitsNodes(s) }) {
		return false
	}
	r.tail = r.readGroups(streamTail{state: s}, s.To)
	return true
}

// isWhole reports whether all after a state is sound, up to the next record.
func (r *streamReader) isWhole(s streamState) bool {
	at := s.To
	for range s.groups {
		g, ok := r.wholeGroup(at)
		if !ok {
			r.wasted += at - s.To
			return false
		}
		at = g.To
	}
	_, ok := r.provenEnd(at)
	if !ok {
		r.wasted += at - s.To
	}
	return ok
}

// fitsNodes vouches for a state that damage follows.
func (r *streamReader) fitsNodes(s streamState) bool {
	if !s.sane || r.counted && !r.broken && r.nodes != r.declared {
		return false
	}
	if len(r.pieces) == 0 {
		return r.counted && s.Length == 0 && s.LastID != rdb.StreamID{} && s.LastID.Ms < latestTime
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
	if seconds, entries := c.length(), c.length(); seconds == 0 || seconds > mostSeconds || entries == 0 || entries > mostEntries || !r.affords(at) {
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
		r.wasted += c.at - at
	}
	return c.at, !c.bad
}

// provenEnd is endAfter where real records follow. The zeros that end an id would
// pass for a key with no name, and so for an end that is a few bytes early.
func (r *streamReader) provenEnd(at int64) (end int64, ok bool) {
	const cost = 4 << 10
	if end, ok = r.endAfter(at); !ok || bytes.HasPrefix(r.In.Bytes(end, 3), streamZeros[:3]) || !r.affords(at) {
		return end, false
	}
	if ok = r.In.EndsAt(end); !ok {
		r.wasted += cost + end - at
	}
	return end, ok
}

// defaultProducers are the settings that a server gives a stream, and no producers.
var defaultProducers = append(rdb.AppendLength(rdb.AppendLength(nil, 100), 100), 0, 0, 0)
