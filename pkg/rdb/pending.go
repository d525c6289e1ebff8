package rdb

import (
	"bytes"
	"sort"
)

const pendingChunk = 4 << 10

// pendingIDs is a group's pending list. A server writes it in order, so it needs
// no table, and chunks keep its growth from holding it twice.
type pendingIDs struct {
	rising     [][]pendingID
	n          int
	outOfOrder map[streamID]*pendingID
}

type pendingID struct {
	id      streamID
	claimed bool
}

func (p *pendingIDs) at(i int) *pendingID { return &p.rising[i/pendingChunk][i%pendingChunk] }

// add reports whether the id is new.
func (p *pendingIDs) add(id streamID) bool {
	switch {
	case p.n == 0 || bytes.Compare(id[:], p.at(p.n - 1).id[:]) > 0:
		if p.n%pendingChunk == 0 {
			p.rising = append(p.rising, make([]pendingID, 0, min(p.n, pendingChunk)))
		}
		last := &p.rising[len(p.rising)-1]
		*last, p.n = append(*last, pendingID{id: id}), p.n+1
	case p.find(id) != nil:
		return false
	case p.outOfOrder == nil:
		p.outOfOrder = map[streamID]*pendingID{id: {id: id}}
	default:
		p.outOfOrder[id] = &pendingID{id: id}
	}
	return true
}

func (p *pendingIDs) find(id streamID) *pendingID {
	i := sort.Search(p.n, func(i int) bool { return bytes.Compare(p.at(i).id[:], id[:]) >= 0 })
	if i < p.n && p.at(i).id == id {
		return p.at(i)
	}
	return p.outOfOrder[id]
}
