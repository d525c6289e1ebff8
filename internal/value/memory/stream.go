package memory

import (
	"cmp"
	"slices"

	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// mostHeld bounds the ids or times that are held of one value.
const mostHeld = 1 << 19

// scaled returns the bytes of all of count things, given those of the ones that were held.
func scaled(bytes int64, held int, count int64) int64 {
	if int64(held) >= count {
		return bytes
	}
	return int64(float64(bytes) * float64(count) / float64(held))
}

// A stream adds up a stream's nodes, groups, consumers and pending entries.
type stream struct {
	*layout
	streamSums
	// Only a server that keeps count reports the trees of names.
	nodes, groups, consumers, pending, claims, producers radix

	// That server also has one tree of what is pending in any group.
	allPending []rdb.StreamID
	byTime     []rdb.StreamPending // the first of one group's, which stand for the rest
}

// streamSums start from zero for each key.
type streamSums struct {
	bytes          int64
	largestPending int64 // of the groups' own trees
	inProducers    bool
	pastNodes      bool
	overflowed     bool // allPending
}

func (s *stream) reset(l *layout) {
	s.layout, s.streamSums, s.allPending, s.byTime = l, streamSums{}, s.allPending[:0], s.byTime[:0]
	for _, t := range [...]*radix{&s.nodes, &s.groups, &s.consumers, &s.pending, &s.claims, &s.producers} {
		t.layout = l
		t.reset()
	}
}

// addItems takes a part's nodes and producers.
func (s *stream) addItems(b *rdb.Batch, r *rdb.Record) {
	items := b.Items(r)
	for i := range items {
		switch it := &items[i]; {
		case isProducers(it) && s.has(server.CountsBytes):
			s.bytes, s.inProducers = s.bytes+s.producerBytes(b.Stored(it)), true
		case s.inProducers && it.Role == rdb.RoleValue && it.Sound():
			s.producers.add(b.Bytes(it))
		case it.Role == rdb.RoleStreamState:
			s.pastNodes = true
		case s.pastNodes || !it.Sound():
		case it.Role == rdb.RoleValue:
			s.nodes.add(b.Bytes(it))
		case it.Role == rdb.RoleListpack:
			s.bytes += s.block(int64(it.Size))
		}
	}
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
		s.bytes += s.structure(s.Group)
	case *rdb.StreamPending:
		s.pending.addNumbers(e.ID.Ms, e.ID.Seq)
		s.bytes += s.structure(s.Pending)
		if s.overflowed = len(s.allPending) == mostHeld; counts && !s.overflowed {
			s.allPending = append(s.allPending, e.ID)
		}
		if s.has(server.IndexesPendingByTime) && len(s.byTime) < mostHeld/2 {
			s.byTime = append(s.byTime, *e)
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
			s.claims.addNumbers(e.ID.Ms, e.ID.Seq)
		}
	}
}

func (s *stream) endConsumer() {
	if s.consumers.keys > 0 {
		s.bytes += s.claims.finish()
	}
}

func (s *stream) endGroup() {
	if s.groups.keys == 0 {
		return
	}
	s.endConsumer()
	count := s.pending.keys
	pending, consumers := s.pending.finish(), s.consumers.finish()
	s.bytes, s.largestPending = s.bytes+pending, max(s.largestPending, pending)
	if s.has(server.IndexesPendingByTime) {
		s.bytes += s.timeTree(count)
	}
	if s.has(server.CountsBytes) {
		s.bytes += consumers
	}
}

// timeTree measures the tree of a group's pending entries by their time of delivery.
func (s *stream) timeTree(count int64) int64 {
	slices.SortFunc(s.byTime, func(a, b rdb.StreamPending) int {
		return cmp.Or(cmp.Compare(a.DeliveredMs, b.DeliveredMs), value.CompareIDs(a.ID, b.ID))
	})
	for _, p := range s.byTime {
		s.pending.addNumbers(uint64(p.DeliveredMs), p.ID.Ms, p.ID.Seq)
	}
	held := len(s.byTime)
	s.byTime = s.byTime[:0]
	return scaled(s.pending.finish(), held, count) - pointer*count // its keys point to nothing
}

func (s *stream) finish() Usage {
	s.endGroup()
	u := Usage{Bytes: s.structure(s.Stream) + s.bytes + s.nodes.finish(), Encoding: "stream"}
	if s.inProducers && s.has(server.CountsProducerNames) {
		u.Bytes += s.producers.finish()
	}
	if !s.has(server.CountsBytes) || s.groups.keys == 0 {
		return u
	}
	switch {
	case s.overflowed:
		// It is at least as large as any one group's.
		u.Bytes, u.Estimate = u.Bytes+s.largestPending, s.groups.keys > 1
	case len(s.allPending) > 0:
		slices.SortFunc(s.allPending, value.CompareIDs)
		for _, id := range s.allPending {
			s.pending.addNumbers(id.Ms, id.Seq)
		}
		u.Bytes += s.pending.finish()
	}
	u.Bytes += s.groups.finish()
	return u
}
