package salvage

import (
	"slices"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

func (w *streamWriter) writeGroups() {
	const mostNamed = 8
	t, state := w.tail, w.tail.state
	found := uint64(len(t.groups))
	hasAll := state.found() && found >= state.groups && !t.nameless
	switch {
	case hasAll && found > state.groups:
		w.mend("the number of its groups")
	case hasAll:
	case found < state.groups && state.followed:
		w.lose(text.Count(state.groups-found, "group"))
	case t.nameless:
		w.lose("at least 1 group")
	case found > 0 && state.found():
		w.lose("any other groups")
	case found > 0:
		w.lose("any groups before " + nameOfGroup(t.groups[0]))
	default:
		w.lose("any groups")
	}
	switch {
	case found == 0 || hasAll:
	case !state.found():
		w.doubt("its groups lay after the damage, and may be another stream's")
	case found >= state.groups: // and parts of one more
		w.doubt("any groups after the damage may be another stream's")
	case !t.hasGap:
		w.doubtSplice()
	}
	torn := 0
	for _, g := range t.groups {
		w.copy(rdb.Stretch{From: g.From, To: g.readAt.From})
		// A server works out what a group has read, if it is told that this is not known.
		if g.read != unknownRead && (!state.found() || g.read > max(state.Added, uint64(w.value.Kept)) && w.isMended()) {
			w.put(rdb.AppendLength(nil, unknownRead))
			w.use(g.readAt.From, g.readAt.To)
		} else {
			w.copy(g.readAt)
		}
		if g.unvouched {
			w.doubt("the last id of the group " + nameOfGroup(g) + " borders the damage")
		}
		if g.parts == nil {
			w.copy(rdb.Stretch{From: g.readAt.To, To: g.To})
			continue
		}
		w.use(g.readAt.To, g.To)
		if !hasAll {
			g.parts.dropDoubted()
		}
		loss := w.writeParts(g)
		if torn++; torn <= mostNamed {
			w.tell(g, loss)
		}
	}
	if torn > mostNamed {
		w.lose("parts of " + text.Count(torn-mostNamed, "other group"))
	}
}

// doubtSplice is for groups that are lost without a trace. All groups read the same ids,
// so where bytes are missing, the start of one can go on as the rest of another.
func (w *streamWriter) doubtSplice() {
	which := "one of its groups"
	if i := slices.IndexFunc(w.tail.groups, func(g *streamGroup) bool { return g.parts != nil }); i >= 0 {
		which = "the group " + nameOfGroup(w.tail.groups[i])
	}
	w.doubt(which + " may have the last id, pending entries or consumers of one that is lost")
}

// isMended reports whether the stream will differ from the input's in any case.
func (w *streamWriter) isMended() bool {
	v := w.value
	return v.Lost != 0 || len(v.Losses)+len(v.Mends)+len(v.Doubts) > 0
}

func nameOfGroup(g *streamGroup) string { return text.Short([]byte(g.name), text.NameWidth) }

func (p *groupParts) dropDoubted() {
	if p.doubtedAt == 0 {
		return
	}
	p.pending = slices.DeleteFunc(p.pending, func(s rdb.Stretch) bool { return s.From >= p.doubtedAt })
	p.consumers = slices.DeleteFunc(p.consumers, func(c streamConsumer) bool { return c.head.From >= p.doubtedAt })
	if p.counted = p.counted && len(p.consumers) > 0; p.released.ids.From >= p.doubtedAt {
		p.released = streamClaims{}
	}
}

// A groupLoss counts what a group lacks.
type groupLoss struct{ pending, consumers, owners uint64 }

func (w *streamWriter) tell(g *streamGroup, loss groupLoss) {
	of := " of the group " + nameOfGroup(g)
	if loss.pending > 0 {
		w.lose(countPending(loss.pending) + of)
	}
	switch {
	case !g.parts.counted:
		w.lose("an unknown number of consumers" + of)
	case loss.consumers > 0:
		w.lose(text.Count(loss.consumers, "consumer") + of)
	case loss == groupLoss{}:
		w.mend("a consumer's ids in the group " + nameOfGroup(g))
	}
	if loss.owners > 0 {
		w.lose("the owners of " + countPending(loss.owners) + of + " (now the consumer " + foundConsumer + ")")
	}
}

func countPending(n uint64) string {
	if n == 1 {
		return "1 pending entry"
	}
	return text.Int(int64(min(n, 1<<62))) + " pending entries"
}
