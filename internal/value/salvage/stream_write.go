package salvage

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/lzf"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// A streamWriter makes one stream of some pieces and a tail, which may be empty.
type streamWriter struct {
	*streamReader
	kept  []*streamPiece
	tail  streamTail
	value Value
}

func (w *streamWriter) write() (Value, bool) {
	v, state := &w.value, w.tail.state
	if len(w.kept) == 0 && (v.Stray || !state.found() && len(w.tail.groups) == 0) {
		return Value{}, false
	}
	v.Type, v.Offset, v.Body.From = w.typ, w.from, w.Out.Len()
	var nodes uint64
	for i, p := range w.kept {
		if i == 0 {
			v.Offset = p.From
		}
		if v.Kept, nodes = v.Kept+p.live, nodes+uint64(p.nodes); p.torn {
			w.writeTorn(p)
		} else {
			w.copy(p.Stretch)
		}
	}
	v.Lead = rdb.AppendLength(nil, nodes)
	if c := w.cursor(w.from); !v.Stray && c.length() == w.declared && w.counted {
		if w.use(w.from, c.at); nodes == w.declared {
			v.Lead = append([]byte(nil), w.stored(w.from, c.at)...)
		}
	}
	w.countLoss(nodes)
	info := w.trueState()
	if state.found() && info == state.StreamInfo && uint64(len(w.tail.groups)) == state.groups {
		w.copy(state.Stretch)
	} else if w.put(w.appendState(nil, info, len(w.tail.groups))); state.found() {
		w.use(state.From, state.To)
	}
	w.writeGroups()
	w.writeEnd()
	v.Body.To = w.Out.Len()
	return *v, true
}

func (w *streamWriter) copy(s rdb.Stretch) {
	w.In.Copy(w.Out, s.From, s.To)
	w.use(s.From, s.To)
}

func (w *streamWriter) lose(what string)  { w.value.Losses = append(w.value.Losses, what) }
func (w *streamWriter) mend(what string)  { w.value.Mends = append(w.value.Mends, what) }
func (w *streamWriter) doubt(what string) { w.value.Doubts = append(w.value.Doubts, what) }

// countLoss goes by the stream's length, or else by the counts of its nodes if they are all there.
func (w *streamWriter) countLoss(keptNodes uint64) {
	v, state := &w.value, w.tail.state
	var claimed, rebuilt, empty int64
	sound := !w.broken && !v.Stray
	for _, p := range w.pieces {
		claimed += p.claimed
		switch {
		case p.intact && p.live == 0:
			empty++
		case p.intact:
			rebuilt++
		case p.torn || p.live == 0:
			sound = false
		}
	}
	sound = sound && keptNodes+uint64(empty) == w.nodes
	allNodes := !v.Stray && w.hasAllNodes()
	switch {
	case !state.found() && allNodes && (!w.broken || keptNodes == w.nodes) && claimed >= v.Kept:
		v.Lost = claimed - v.Kept
	case !state.found():
		v.Lost = UnknownLoss
	case state.Length == uint64(v.Kept):
		if !v.Stray && !allNodes && sound {
			w.mend("the number of its nodes")
		}
	case sound && allNodes && (state.Length != uint64(claimed) || claimed < v.Kept):
		w.doubt("its length was not that of its entries, which were counted anew")
	case state.Length > uint64(v.Kept) && state.Length <= math.MaxInt64:
		v.Lost = int64(state.Length) - v.Kept
	default:
		v.Lost = UnknownLoss
	}
	if v.Stray {
		return
	}
	if rebuilt > 0 {
		w.mend("the sizes or counts of " + text.Count(rebuilt, "node"))
	}
	if empty > 0 {
		w.mend(text.Count(empty, "node") + " with no live entry")
	}
	if len(w.kept) > 0 && w.kept[len(w.kept)-1].pastBreak && (!state.found() || !w.counted) {
		w.doubt("the entries after the damage may be another stream's")
	} else if state.found() && w.mayBeJoined() {
		w.doubt("its counts, and any entries and groups after the damage, may be another stream's")
	}
}

// trueState makes the state agree with the entries that are kept.
func (w *streamWriter) trueState() rdb.StreamInfo {
	v, state := &w.value, w.tail.state
	info := state.StreamInfo
	info.Length = uint64(v.Kept)
	if !state.found() {
		w.lose("its last id and its counts")
		// A group has been given ids that must not be given again.
		for _, g := range w.tail.groups {
			if w.isLikelyID(g.last) {
				info.LastID = laterID(info.LastID, g.last)
			}
		}
	}
	var first rdb.StreamID
	if n := len(w.kept); n > 0 {
		first, info.LastID = w.kept[0].oldest, laterID(info.LastID, w.kept[n-1].newest)
	}
	if info.Added = max(info.Added, info.Length); w.typ < rdb.TypeStreamListpacks2 {
		info.Added = info.Length
	} else {
		if v.Kept > 0 || v.Lost != 0 {
			info.FirstID = first
		}
		// Without a deleted id, a server would count the lost entries in a group's lag for good.
		if v.Lost != 0 && state.found() {
			info.MaxDeletedID = laterID(info.MaxDeletedID, w.newestLost(info.LastID))
		}
		if idAfter(info.MaxDeletedID, info.LastID) {
			info.MaxDeletedID = info.LastID
		}
	}
	if state.found() && v.Lost == 0 && state.Length == info.Length && info != state.StreamInfo {
		w.doubt("its first id, last id or count of added entries did not agree with its entries")
	}
	return info
}

// newestLost returns an id that no lost entry is above.
func (w *streamWriter) newestLost(last rdb.StreamID) rdb.StreamID {
	next := w.tail.state.From
	for i := len(w.kept) - 1; i >= 0; i-- {
		p := w.kept[i]
		if p.To != next || p.live < p.claimed {
			break
		}
		if next, last = p.From, p.oldest; last.Seq == 0 {
			last.Ms--
		}
		last.Seq--
	}
	return last
}

func (w *streamWriter) writeEnd() {
	t := w.tail
	switch {
	case w.typ < rdb.TypeStreamListpacks4:
	case t.producers.To > t.producers.From:
		w.copy(t.producers)
	default:
		w.put(defaultProducers)
		w.lose("any idempotent producers")
	}
	if t.end > 0 {
		w.use(t.end, t.end)
	}
	if t.end > 0 && (t.unsure || w.overruns(t.end)) {
		w.doubt("the damage may reach into its end, so groups or producers may be missing")
	}
}

// writeTorn makes a plain node of the entries that a piece keeps, byte for byte.
func (r *streamReader) writeTorn(p *streamPiece) {
	h, _ := r.streamNodeAt(p.From)
	n, _ := r.openTorn(h, p.To)
	n.runs = p.runs
	all, values, size := int64(0), 2+n.Names.Values, n.Names.To-n.Names.From
	for e := range n.entries {
		all, values, size = all+1, values+e.Values, size+e.To-e.From
	}
	counts := listpack.Encode(nil, slices.Values([]packed.Value{{IsInt: true, Int: p.live}, {IsInt: true, Int: all - p.live}}), r.Spelling)
	size += len(counts)
	binary.LittleEndian.PutUint32(counts, uint32(size))
	binary.LittleEndian.PutUint16(counts[listpack.HeaderSize-2:], uint16(min(values, math.MaxUint16)))
	r.put(rdb.AppendLength(appendRawID([]byte{streamIDSize}, p.base), uint64(size)))
	r.put(counts[:len(counts)-1])
	r.put(n.Data[n.Names.From:n.Names.To])
	r.use(p.From, n.offsetOf(n.Names.To))
	for _, run := range n.runs {
		r.put(n.Data[run.from:run.to])
		if run.to == len(n.Data)-1 && (p.intact || n.Data[run.to] == endByte) {
			run.to++
		}
		r.use(n.offsetOf(run.from), n.offsetOf(run.to))
		// The first numbers of a torn entry would read as a small set.
		next, _ := n.Entry(run.to)
		if end := n.offsetOf(next.To); end <= min(p.To, r.fence) {
			r.use(end, end)
		}
	}
	r.put([]byte{endByte})
}

// offsetOf returns where in the input the bytes before an offset of the listpack end, or a little less.
func (n *tornNode) offsetOf(at int) int64 {
	if !n.head.compressed {
		return n.head.data + int64(at)
	}
	end := 0
	for t := range lzf.Tokens(n.stored) {
		if t.Out+t.Len > at {
			break
		}
		end = t.Offset + t.Size
	}
	return n.head.data + int64(end)
}

// put writes to Out, which keeps its own error.
func (r *streamReader) put(p []byte) { _, _ = r.Out.Write(p) }
