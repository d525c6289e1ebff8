package salvage

import (
	"cmp"
	"slices"

	"github.com/zltool/zltool/pkg/rdb"
)

// A stream is read twice. The first reading notes only where things lie: its
// nodes as pieces, then its state, its groups and its end. Once all of that is
// known it can be told which pieces are the stream's own, and the second reading
// writes them.
type streamReader struct {
	*Salvager
	fence int64
	// types are those that it may have, and typ is the one that is being tried.
	types []rdb.Type
	typ   rdb.Type

	from     int64
	counted  bool   // the number of its nodes is known
	declared uint64 // as that number
	nodes    uint64 // that were found, sound or not
	pieces   []streamPiece
	fallen   rdb.StreamID // the newest id when the ids last fell, until they pass it again
	broken   bool         // a piece has not followed the one before
	oneTear  bool         // see hasOneTear
	habit    streamHabit
	tail     streamTail

	searching bool  // it has met damage, or has no key
	reached   int64 // by the search
	buffer    []byte
	used      []rdb.Stretch
}

// streamTypes are oldest first.
var streamTypes = []rdb.Type{rdb.TypeStreamListpacks, rdb.TypeStreamListpacks2, rdb.TypeStreamListpacks3, rdb.TypeStreamListpacks4, rdb.TypeStreamListpacks5}

// Stream salvages a stream. Its site starts with the number of its nodes.
func (s *Salvager) Stream(site Site) Result {
	r := streamReader{Salvager: s, fence: site.Fence, types: []rdb.Type{site.Type}, typ: site.Type, from: site.From}
	c := r.cursor(site.From)
	r.declared, r.counted = c.length(), true
	first := c.at
	if h, _ := s.streamNodeAt(first); !h.agrees {
		for _, width := range [...]int64{1, 2, 5} {
			if r.startsNode(site.From + width) { // so only the number is damaged
				first, r.counted = site.From+width, false
			}
		}
	}
	r.survey(first)
	return r.result(false)
}

// strayStream salvages the nodes that start at an offset, if any do, and the rest of their stream.
func (s *Salvager) strayStream(at, fence int64) (Result, bool) {
	if h, ok := s.streamNodeAt(at); !ok || !h.agrees {
		return Result{}, false
	}
	r := streamReader{Salvager: s, fence: fence, types: streamTypesOf(s.In.Header), from: at, searching: true}
	if r.typ = r.types[0]; !r.startsNode(at) {
		return Result{}, false
	}
	r.survey(at)
	result := r.result(true)
	return result, len(result.Values) > 0
}

// streamTypesOf puts the likeliest first: a server writes the newest that it has.
func streamTypesOf(h rdb.Header) []rdb.Type {
	types := slices.DeleteFunc(slices.Clone(streamTypes), func(t rdb.Type) bool { return !h.Holds(t.Since()) })
	if len(types) == 0 {
		return streamTypes
	}
	slices.Reverse(types)
	return types
}

// affords keeps the time linear where many false starts each claim much of the input.
// A stream that is whole is read whatever others have cost.
func (r *streamReader) affords() bool {
	return !r.searching || r.mayWork(r.In.heldAt+r.In.held.Len())
}

// waste counts bytes that were read in vain, each of which costs less than a member.
func (r *streamReader) waste(bytes int64) { r.worked += bytes / 2 }

func (r *streamReader) result(stray bool) Result {
	r.mendTornNodes()
	own, others, ownsTail := r.sortOut()
	result := Result{Stretch: rdb.Stretch{From: r.from, To: r.from}}
	add := func(w streamWriter) {
		if v, ok := w.write(); ok {
			result.Values = append(result.Values, v)
		}
	}
	w := streamWriter{streamReader: r, kept: own, value: Value{Stray: stray}}
	if ownsTail {
		w.tail = r.tail
	}
	add(w)
	for _, run := range r.strays(own, others) {
		w = streamWriter{streamReader: r, kept: run, value: Value{Stray: true}}
		if !ownsTail && run[len(run)-1].To == r.tail.state.From {
			w.tail = r.tail
		}
		add(w)
	}

	// Nodes that are left out are still no records, nor the start of another stream.
	if n := len(r.pieces); n > 0 && !r.pieces[n-1].torn {
		r.use(r.pieces[n-1].To, r.pieces[n-1].To)
	} else if n > 1 {
		r.use(r.pieces[n-1].From, r.pieces[n-1].From)
	}
	slices.SortFunc(r.used, func(a, b rdb.Stretch) int { return cmp.Compare(a.From, b.From) })
	for _, u := range r.used {
		if u.From > result.To {
			result.Skipped = append(result.Skipped, rdb.Stretch{From: result.To, To: u.From})
		}
		result.To = max(result.To, u.To)
	}
	r.waste(max(r.reached-result.To, 0)) // which the next call may read again
	if r.overruns(result.To) {
		result.To = max(r.fence, result.From)
		result.Skipped = slices.DeleteFunc(result.Skipped, func(s rdb.Stretch) bool { return s.To > result.To })
	}
	return result
}

// overruns reports whether bytes are missing, and the next key's first few have passed for the last of a field.
func (r *streamReader) overruns(end int64) bool {
	over := end - r.fence
	return over > 0 && over < 2*pendingSize && (end != r.tail.end || !r.In.EndsAt(end))
}

// use notes a stretch that a value keeps. An empty one notes how far the stream goes.
func (r *streamReader) use(from, to int64) {
	if n := len(r.used); n > 0 && r.used[n-1].To == from {
		r.used[n-1].To = to
	} else {
		r.used = append(r.used, rdb.Stretch{From: from, To: to})
	}
}
