package salvage

import (
	"encoding/binary"
	"slices"

	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// foundConsumer gets the pending entries whose own is lost, since a server wants one for each.
const foundConsumer = "lost+found"

// eachPending gives a group's pending entries while their ids rise, which a repeated block's do not.
func (w *streamWriter) eachPending(p *groupParts, visit func(rdb.StreamID, rdb.Stretch)) {
	var last rdb.StreamID
	for i, run := range p.pending {
		// A stale block's may be above those that follow it.
		var limit rdb.StreamID
		if i > 0 && i+1 < len(p.pending) {
			c := w.cursor(p.pending[i+1].From)
			limit = c.rawID()
		}
		limited := idAfter(limit, last)
		for c := w.cursor(run.From); c.at < run.To && !c.bad; {
			from := c.at
			if id, _ := c.pendingEntry(); idAfter(id, last) && (!limited || idAfter(limit, id)) {
				visit(id, rdb.Stretch{From: from, To: c.at})
				last = id
			}
		}
	}
}

// A pendingList has a group's pending ids, and for each the list that claims it, counted from 1.
type pendingList struct {
	ids    []rdb.StreamID
	owners []int32
}

// claim reads the lists. A whole one goes first, as the damage can make an id of two others.
func (w *streamWriter) claim(p *pendingList, lists []streamClaims) {
	for _, whole := range [...]bool{true, false} {
		for owner, list := range lists {
			for c := w.cursor(list.ids.From); c.at < list.ids.To && !c.bad && list.whole == whole; {
				i, found := slices.BinarySearchFunc(p.ids, c.rawID(), value.CompareIDs)
				if found && p.owners[i] == 0 && (whole || c.at < list.ids.To) {
					p.owners[i] = int32(owner + 1)
				}
			}
		}
	}
}

// heirOf returns which list has the entries that none claims. If there is no
// such list they are themselves damaged, and if there are several it is not known.
func heirOf(p *pendingList, lists []streamClaims, hasAll bool) (heir int, known bool) {
	if !hasAll {
		return 0, false
	}
	for i, list := range lists {
		if !list.whole && heir != 0 {
			return 0, false
		} else if !list.whole {
			heir = i + 1
		}
	}
	var n uint64
	for _, owner := range p.owners {
		if owner == 0 || int(owner) == heir {
			n++
		}
	}
	return heir, heir == 0 || n <= lists[heir-1].declared
}

// writeParts writes all of a torn group after its head, and says what it lacks.
func (w *streamWriter) writeParts(g *streamGroup) (loss groupLoss) {
	parts := g.parts
	p := pendingList{ids: make([]rdb.StreamID, 0, parts.pendingSeen)}
	w.eachPending(parts, func(id rdb.StreamID, _ rdb.Stretch) { p.ids = append(p.ids, id) })
	p.owners = make([]int32, len(p.ids))

	consumers, byName := distinctConsumers(parts.consumers)
	var lists []streamClaims
	var owned uint64
	for _, c := range consumers {
		lists, owned = append(lists, c.streamClaims), owned+c.declared
	}
	releases := w.typ >= rdb.TypeStreamListpacks5
	if releases {
		if owned == g.declared {
			parts.released = streamClaims{whole: true}
		}
		lists = append(lists, parts.released)
	}
	w.claim(&p, lists)
	hasAll := parts.counted && uint64(len(consumers)) == parts.declaredConsumers
	heir, known := heirOf(&p, lists, hasAll)
	if !known {
		if heir = byName[foundConsumer]; heir == 0 {
			heir = len(lists) + 1
		}
	}
	// Each list's ids are linked, so that many consumers do not cost a pass each.
	heads, counts := make([]int32, len(lists)+2), make([]uint64, len(lists)+2)
	var adopted uint64
	for i := len(p.ids) - 1; i >= 0; i-- {
		owner := int(p.owners[i])
		if owner == 0 {
			owner, adopted = heir, adopted+1
		}
		if p.owners[i] = -1; owner > 0 {
			p.owners[i], heads[owner] = heads[owner], int32(i+1)
		}
		counts[owner]++
	}
	kept := uint64(len(p.ids)) - counts[0]
	w.put(rdb.AppendLength(nil, kept))
	i := 0
	w.eachPending(parts, func(_ rdb.StreamID, s rdb.Stretch) {
		if i++; p.owners[i-1] >= 0 {
			w.copy(s)
		}
	})
	putList := func(owner int) {
		buf := rdb.AppendLength(nil, counts[owner])
		w.put(buf)
		for i := heads[owner]; i > 0; i = p.owners[i-1] {
			buf = appendRawID(buf[:0], p.ids[i-1])
			w.put(buf)
		}
	}
	if parts.counted {
		w.use(parts.countAt.From, parts.countAt.To)
	}
	added := min(counts[len(lists)+1], 1)
	w.put(rdb.AppendLength(nil, uint64(len(consumers))+added))
	for i, c := range consumers {
		w.copy(c.head)
		w.use(c.head.To, c.ids.To-min(c.ids.To-c.ids.From, c.unvouched()))
		putList(i + 1)
	}
	if added > 0 {
		head := binary.LittleEndian.AppendUint64(rdb.AppendString(nil, []byte(foundConsumer), false), 0)
		if w.typ >= rdb.TypeStreamListpacks3 {
			head = binary.LittleEndian.AppendUint64(head, 1<<64-1) // never active
		}
		w.put(head)
		putList(len(lists) + 1)
	}
	if releases {
		putList(len(lists))
		if r := parts.released; r.whole && r.declared > 0 {
			w.use(r.ids.From, r.ids.To)
		}
	}
	loss = groupLoss{pending: g.declared - min(kept, g.declared), consumers: parts.declaredConsumers - min(uint64(len(consumers)), parts.declaredConsumers)}
	if !known {
		loss.owners = adopted
	}
	return loss
}

// unvouched is how many of its last bytes may be the damage's.
func (c streamClaims) unvouched() int64 {
	if c.whole {
		return 0
	}
	return streamIDSize
}

// distinctConsumers takes the later of two with one name, as after a repeated block. It counts them from 1.
func distinctConsumers(all []streamConsumer) (distinct []streamConsumer, byName map[string]int) {
	byName = map[string]int{}
	for _, c := range all {
		if i := byName[c.name]; i == 0 {
			distinct = append(distinct, c)
			byName[c.name] = len(distinct)
		} else if !distinct[i-1].whole {
			distinct[i-1] = c
		}
	}
	return distinct, byName
}
