package memory

import (
	"cmp"
	"slices"

	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/rdb"
)

// mostHeld bounds the ids or times that are held of one value.
const mostHeld = 1 << 19

// A stream adds up a stream's nodes, groups, consumers and pending entries.
type stream struct {
	*layout
	bytes   int64
	inGroup bool
	// Only a server that keeps count reports the trees of names.
	nodes, groups, consumers, pending, claims radix

	// That server also has one tree of what is pending in any group.
	allPending     []rdb.StreamID
	largestPending int64 // of the groups' own trees
	overflowed     bool  // allPending
}

func (s *stream) reset(l *layout) {
	s.layout, s.bytes, s.inGroup, s.allPending, s.largestPending, s.overflowed = l, 0, false, s.allPending[:0], 0, false
	for _, t := range [...]*radix{&s.nodes, &s.groups, &s.consumers, &s.pending, &s.claims} {
		t.layout = l
		t.reset()
	}
}

// addNodes takes a part's nodes from its items, and reports whether names follow them.
func (s *stream) addNodes(b *rdb.Batch, r *rdb.Record, past *bool) (names bool) {
	items := b.Items(r)
	for i := range items {
		switch it := &items[i]; {
		case it.Role == rdb.RoleStreamState:
			*past = true
		case *past:
			names = names || it.Role == rdb.RoleValue
		case !it.Sound():
		case it.Role == rdb.RoleValue:
			s.nodes.add(b.Bytes(it))
		case it.Role == rdb.RoleListpack:
			s.bytes += s.block(int64(it.Size))
		}
	}
	return names
}

// structure returns what is reported for one of the stream's own structures.
func (s *stream) structure(size int64) int64 {
	if s.has(server.CountsBytes) {
		return s.class(size)
	}
	return size
}

func (s *stream) addEntry(e rdb.Entry) {
	counts := s.has(server.CountsBytes)
	switch e := e.(type) {
	case *rdb.StreamGroup:
		s.endGroup()
		s.groups.add(e.Name.Bytes)
		s.bytes, s.inGroup = s.bytes+s.structure(s.Group), true
	case *rdb.StreamPending:
		s.pending.addID(e.ID.Ms, e.ID.Seq)
		s.bytes += s.structure(s.Pending)
		if s.overflowed = len(s.allPending) == mostHeld; counts && !s.overflowed {
			s.allPending = append(s.allPending, e.ID)
		}
	case *rdb.StreamConsumer:
		s.endConsumer()
		s.consumers.add(e.Name.Bytes)
		name := int64(len(e.Name.Bytes))
		if counts {
			name = s.sds(name)
		}
		s.bytes += s.structure(s.Consumer) + name
	case *rdb.StreamClaim:
		if !e.Released {
			s.claims.addID(e.ID.Ms, e.ID.Seq)
		}
	}
}

func (s *stream) endConsumer() {
	if s.consumers.keys > 0 {
		s.bytes += s.claims.finish()
	}
}

func (s *stream) endGroup() {
	if !s.inGroup {
		return
	}
	s.endConsumer()
	pending, consumers := s.pending.finish(), s.consumers.finish()
	s.bytes, s.largestPending = s.bytes+pending, max(s.largestPending, pending)
	if s.has(server.IndexesPendingByTime) {
		s.bytes += pending // it has as many keys, so about as many bytes
	}
	if s.has(server.CountsBytes) {
		s.bytes += consumers
	}
}

func (s *stream) finish() Usage {
	s.endGroup()
	u := Usage{Bytes: s.structure(s.Stream) + s.bytes + s.nodes.finish(), Encoding: "stream"}
	if !s.has(server.CountsBytes) || !s.inGroup {
		return u
	}
	switch {
	case s.overflowed:
		// It is at least as large as any one group's.
		u.Bytes, u.Estimate = u.Bytes+s.largestPending, s.groups.keys > 1
	case len(s.allPending) > 0:
		slices.SortFunc(s.allPending, func(a, b rdb.StreamID) int { return cmp.Or(cmp.Compare(a.Ms, b.Ms), cmp.Compare(a.Seq, b.Seq)) })
		for _, id := range s.allPending {
			s.pending.addID(id.Ms, id.Seq)
		}
		u.Bytes += s.pending.finish()
	}
	u.Bytes += s.groups.finish()
	return u
}
