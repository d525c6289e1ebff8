package salvage

import (
	"slices"

	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

const (
	longestStreamName = 1 << 20
	// pendingSize is that of an id, a time and a small count.
	pendingSize = streamIDSize + 8 + 1
	unknownRead = 1<<64 - 1
)

// A streamGroup says where the parts of a group lie.
type streamGroup struct {
	rdb.Stretch // its head, or all of it if it is whole
	name        string
	last        rdb.StreamID
	read        uint64
	readAt      rdb.Stretch
	declared    uint64 // pending entries
	parts       *groupParts
	// unvouched says that the damage follows the head at once.
	unvouched bool
}

// isBare reports whether it is whole, and has only counts of zero after its head.
func (g *streamGroup) isBare() bool {
	const mostCounts = 3
	return g.parts == nil && g.To-g.readAt.To <= mostCounts
}

// groupParts are what is left of a group that is not whole.
type groupParts struct {
	pending   []rdb.Stretch
	consumers []streamConsumer
	// released has the entries that XNACK left with no consumer.
	released streamClaims
	// counted says that the number of its consumers is known.
	counted           bool
	countAt           rdb.Stretch
	declaredConsumers uint64
	pendingSeen       uint64
	claimsSeen        uint64
	// From doubtedAt on, the parts may be those of a group whose head is lost.
	doubtedAt int64
}

// endsWhole reports whether the last list of ids that was read is.
func (p *groupParts) endsWhole() bool {
	return p.released.whole || len(p.consumers) > 0 && p.consumers[len(p.consumers)-1].whole
}

type streamConsumer struct {
	head rdb.Stretch // its name and times
	name string
	streamClaims
}

// streamClaims are the ids that one consumer has.
type streamClaims struct {
	ids      rdb.Stretch
	declared uint64
	whole    bool
}

func (r *streamReader) groupHead(at int64, longest uint64) (g streamGroup, ok bool) {
	c := r.cursor(at)
	name := c.name(longest)
	g.last, g.read, g.readAt.From = c.id(), unknownRead, c.at
	if r.typ >= rdb.TypeStreamListpacks2 {
		g.read = c.length()
	}
	g.readAt.To = c.at
	if g.declared = c.length(); !c.bad {
		g.name, g.Stretch = string(name), rdb.Stretch{From: at, To: c.at}
	}
	return g, !c.bad
}

func (c *streamCursor) pendingEntry() (id rdb.StreamID, delivered int64) {
	id, delivered = c.rawID(), c.time()
	c.length()
	return id, delivered
}

// consumerHead reads up to the number of a consumer's ids, and reports whether its times are likely.
func (r *streamReader) consumerHead(c *streamCursor, longest uint64) (name []byte, likely bool) {
	name = c.name(longest)
	likely = isLikelyTime(c.time())
	if r.typ >= rdb.TypeStreamListpacks3 {
		active := c.time()
		likely = likely && (active == -1 || isLikelyTime(active))
	}
	return name, likely
}

// wholeGroup reads a group by a server's rules, whatever its names and times are.
func (r *streamReader) wholeGroup(at int64) (g streamGroup, ok bool) {
	if r.zeroedAt(at) || !r.affords() {
		return g, false
	}
	if g, ok = r.groupHead(at, longestStreamName); !ok {
		return g, false
	}
	c := r.cursor(g.To)
	if ok = r.claimsAddUp(&c, g.declared); !ok {
		r.waste(c.at - at)
	}
	g.To = c.at
	return g, ok
}

func (r *streamReader) claimsAddUp(c *streamCursor, declared uint64) bool {
	// The ids are counted before they are held, as their number may be noise.
	ahead := *c
	var last rdb.StreamID
	for range declared {
		id, _ := ahead.pendingEntry()
		if ahead.bad || !idAfter(id, last) {
			*c = ahead
			return false
		}
		last = id
	}
	pending, claimed := make([]rdb.StreamID, declared), make([]bool, declared)
	for i := range pending {
		pending[i], _ = c.pendingEntry()
	}
	claim := func() {
		for n := c.length(); n > 0 && !c.bad; n-- {
			i, found := slices.BinarySearchFunc(pending, c.rawID(), value.CompareIDs)
			if c.bad = c.bad || !found || claimed[i]; !c.bad {
				claimed[i] = true
			}
		}
	}
	names := map[string]bool{}
	for n := c.length(); n > 0 && !c.bad; n-- {
		c.bad = r.zeroedAt(c.at)
		name, _ := r.consumerHead(c, longestStreamName)
		c.bad = c.bad || names[string(name)]
		names[string(name)] = true
		claim()
	}
	if r.typ >= rdb.TypeStreamListpacks5 {
		claim()
	}
	return !c.bad && !slices.Contains(claimed, false)
}

// readPending notes pending entries while they are likely, and then goes on to the
// consumers. It returns where it stopped. resumed says that damage comes before at.
func (r *groupReader) readPending(g *streamGroup, at int64, resumed bool) int64 {
	p := g.parts
	run, lastFrom := rdb.Stretch{From: at, To: at}, at
	var last rdb.StreamID
	for resumed || p.pendingSeen < g.declared {
		c := r.cursor(run.To)
		id, delivered := c.pendingEntry()
		released := delivered == 0 && r.typ >= rdb.TypeStreamListpacks5 // as XNACK leaves it, and as zeros do
		if c.bad || !r.mayBePending(id) || !idAfter(id, last) || !isLikelyTime(delivered) && !released {
			break
		}
		if resumed && run.To == at {
			run.From = c.at // the damage may end in its id
		}
		if !released {
			lastFrom = run.To
		}
		run.To, last = c.at, id
		p.pendingSeen++
	}
	at = run.To
	c := r.cursor(at)
	consumers := c.length()
	followed := consumers > 0 && r.startsConsumer(c.at, false) ||
		consumers == 0 && !c.bad && !r.zeroedAt(at) && p.pendingSeen == g.declared && !r.startsPending(at) // whose id starts with a zero
	if !followed {
		run.To = lastFrom // or start in its time
	}
	if run.From < run.To {
		p.pending = append(p.pending, run)
	}
	if !followed {
		return at
	}
	p.counted, p.declaredConsumers, p.countAt = true, consumers, rdb.Stretch{From: at, To: c.at}
	return r.readConsumers(g, c.at)
}

func (r *groupReader) readConsumers(g *streamGroup, at int64) int64 {
	p := g.parts
	for r.startsConsumer(at, false) {
		c := r.cursor(at)
		name, _ := r.consumerHead(&c, longestName)
		consumer := streamConsumer{rdb.Stretch{From: at, To: c.at}, string(name), r.readClaims(c.at, true)}
		p.consumers, p.claimsSeen = append(p.consumers, consumer), p.claimsSeen+uint64(consumer.ids.To-consumer.ids.From)/streamIDSize
		if at = consumer.ids.To; !consumer.whole {
			return at
		}
	}
	if r.typ >= rdb.TypeStreamListpacks5 && !r.zeroedAt(at) {
		if released := r.readClaims(at, false); released.whole || released.ids.To > released.ids.From {
			p.released, at = released, released.ids.To
		}
	}
	return at
}

// readClaims reads ids while they are likely. A consumer's rise, but released ones are in the order of their release.
func (r *groupReader) readClaims(at int64, rising bool) (claims streamClaims) {
	c := r.cursor(at)
	claims.declared = c.length()
	claims.ids = rdb.Stretch{From: c.at, To: c.at}
	var last rdb.StreamID
	for range claims.declared {
		id := c.rawID()
		if rising && !idAfter(id, last) || !r.mayBePending(id) {
			return claims
		}
		claims.ids.To, last = c.at, id
	}
	claims.whole = !c.bad && r.followsClaims(c.at)
	return claims
}

// followsClaims reports whether something that can follow a list of ids does.
func (r *groupReader) followsClaims(at int64) bool {
	if r.startsConsumer(at, false) || r.followsGroup(at) {
		return true
	}
	c := r.cursor(at)
	if r.typ < rdb.TypeStreamListpacks5 {
		return false
	} else if released := c.length(); released > 0 {
		return r.mayBePending(c.rawID())
	}
	return !c.bad && r.followsGroup(c.at)
}

func (r *groupReader) followsGroup(at int64) bool {
	if r.startsGroup(at) {
		return true
	}
	_, ok := r.provenEnd(at)
	return ok
}
