package salvage

import "github.com/zltool/zltool/pkg/rdb"

const (
	// A server's clock is between 2014 and 2109, in milliseconds.
	earliestTime, latestTime = 1_400_000_000_000, 1 << 42
	// longestFoundName is for a search, which tries a name at every offset.
	longestFoundName = 255
	// likelyLoss is how many bytes may be missing where that cannot be measured.
	likelyLoss = 4 << 10
)

// isLikelyTime refuses the round numbers that the bytes of ids make.
func isLikelyTime(ms int64) bool { return ms >= earliestTime && ms < latestTime && ms&(1<<24-1) != 0 }

func isLikelyName[T string | []byte](name T) bool { return len(name) > 0 && isText([]byte(name)) }

// isLikelyID is for when the stream's last id is not known.
func (r *streamReader) isLikelyID(id rdb.StreamID) bool {
	const mostSeq = 1 << 32
	var known rdb.StreamID
	if len(r.pieces) > 0 {
		known = r.pieces[len(r.pieces)-1].base
	}
	return id != rdb.StreamID{} && id.Ms/2 <= max(latestTime/2, known.Ms) && id.Seq/2 <= max(mostSeq, known.Seq)
}

// startsPending asks for an entry and for what follows it: another, or the consumers.
func (r *streamReader) startsPending(at int64) bool {
	c := r.cursor(at)
	id, delivered := c.pendingEntry()
	if c.bad || !isLikelyTime(delivered) || !r.isLikelyID(id) {
		return false
	}
	ahead := c
	if next, delivered := ahead.pendingEntry(); isLikelyTime(delivered) && idAfter(next, id) && r.isLikelyID(next) {
		return true
	}
	return c.length() > 0 && r.startsConsumer(c.at, false)
}

// startsConsumer takes any name in step, but only text in a search.
func (r *streamReader) startsConsumer(at int64, searching bool) bool {
	c, longest := r.cursor(at), uint64(longestName)
	if searching {
		longest = longestFoundName
	}
	name, likely := r.consumerHead(&c, longest)
	claims := c.length()
	if c.bad || !likely || !searching {
		return likely && !c.bad
	}
	// The end of a pending entry reads as a short name, a time, a count and an id.
	id, delivered := c.pendingEntry()
	return isLikelyName(name) && (claims == 0 || r.isLikelyID(id) && !isLikelyTime(delivered))
}

// startsGroup asks for a head, and for what must follow it. Only the next can bear out an empty group.
func (r *streamReader) startsGroup(at int64) bool {
	const emptyGroups = 4
	for range emptyGroups {
		if c := r.cursor(at); !isLikelyName(c.name(longestFoundName)) {
			return false
		}
		g, ok := r.groupHead(at, longestFoundName)
		c := r.cursor(g.To)
		switch {
		case !ok || g.last != rdb.StreamID{} && !r.isLikelyID(g.last):
			return false
		case g.declared > 0:
			id, delivered := c.pendingEntry()
			released := delivered == 0 && r.typ >= rdb.TypeStreamListpacks5 && id.Ms > 0 && !r.zeroedAt(c.at)
			return r.isLikelyID(id) && !idAfter(id, g.last) && (isLikelyTime(delivered) || released)
		case c.length() > 0:
			return r.startsConsumer(c.at, false)
		case r.typ >= rdb.TypeStreamListpacks5 && c.length() > 0 || c.bad:
			return false
		}
		if _, ok := r.provenEnd(c.at); ok {
			return true
		}
		at = c.at
	}
	return true
}
