package repair

import (
	"fmt"
	"iter"
	"strings"

	"github.com/zltool/zltool/internal/command/shared/rescue"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/value/salvage"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/quicklist"
	"github.com/zltool/zltool/pkg/rdb"
)

// maxPlaces bounds how many places in one list a report names.
const maxPlaces = 8

// A listState is what has become of a list's nodes so far.
type listState struct {
	seen, written uint64
	elements      int64
	losses        []string
	lost          int64 // elements, at least
	maybeMore     bool  // than lost
	resumed       bool
	broken        bool
	storedCount   []byte // as the file has it

	end     int64 // of the last part
	gaps    []int64
	rebuilt []rescue.Node
}

func (l *listState) lose(n int64, where string) {
	if n == salvage.UnknownLoss {
		l.maybeMore = true
	} else {
		l.lost += n
	}
	if len(l.losses) < maxPlaces {
		l.losses = append(l.losses, where)
	} else {
		l.losses[maxPlaces-1] = "more further on"
	}
}

// gapAfter notes that elements are missing after so many that are kept.
func (l *listState) gapAfter(kept int64) {
	if n := len(l.gaps); n == 0 || l.gaps[n-1] != kept {
		l.gaps = append(l.gaps, kept)
	}
}

// after places a loss that follows so many kept elements.
func after(kept int64) string {
	if kept == 0 {
		return "at the start"
	}
	return fmt.Sprintf("after index %d", kept-1)
}

// lossText says how many elements are gone and where, given those of earlier nodes.
func lossText(r salvage.Remains, earlier int64) string {
	count := "an unknown number of elements"
	if r.Lost != salvage.UnknownLoss {
		count = text.Count(r.Lost, "element")
	}
	if r.Seamless {
		return fmt.Sprintf("%s somewhere from index %d to %d, where one element may be spliced from two", count, earlier, earlier+r.Front)
	}
	return count + " " + after(earlier+r.Front)
}

func (s *salvager) addNodes(b *rdb.Batch, r *rdb.Record) {
	l, items := &s.record.list, b.Items(r)
	if r.First && r.Kind == rdb.KindKey && len(items) > 0 && r.Type != rdb.TypeListZiplist {
		end := items[0].Offset
		if r.Type == rdb.TypeListQuicklist2 {
			end-- // its container
		}
		l.storedCount = append([]byte(nil), b.Span(r.ValueOffset, end)...)
	}
	if l.broken && !l.resumed && len(items) > 0 {
		l.resumed = true
		s.record.doubt("the nodes after the damage are taken to be this list's, from their number")
	}
	if r.Kind == rdb.KindOrphan && r.First || !r.First && r.Offset > l.end {
		l.gapAfter(l.elements)
	}
	for i := range items {
		it := &items[i]
		l.seen++
		switch {
		case !it.Sound():
			l.rebuilt = append(l.rebuilt, rescue.Node{Written: int64(l.written), Index: r.Index + int64(i), Offset: it.Offset})
			s.salvageNode(b, it, r.Index+int64(i))
		case it.Count > value.MaxNodeEntries && r.Type != rdb.TypeListZiplist:
			s.writeValues(it.Role, b.Values(it), int64(it.Count))
			s.mend(fmt.Sprintf("split node %d, which had %d entries", r.Index+int64(i), it.Count))
		default:
			s.copyNode(b, it)
		}
	}
	if l.end = r.End; r.Last && r.Broken && uint64(r.Index)+uint64(len(items)) < r.Len {
		l.gapAfter(l.elements)
	}
	if r.Broken && !l.broken {
		l.broken = true
		s.loseRest(r)
	}
}

// loseRest reports the nodes that a gap took.
func (s *salvager) loseRest(r *rdb.Record) {
	l := &s.record.list
	switch missing := int64(r.Len) - int64(l.seen); {
	case r.Type == rdb.TypeListZiplist && l.seen > 0, missing == 0 && r.Last && len(l.losses) > 0:
	case r.Kind == rdb.KindOrphan || !r.Last || missing <= 0:
		l.lose(salvage.UnknownLoss, "nodes in the damage "+after(l.elements))
	case r.Type == rdb.TypeList:
		l.lose(missing, text.Count(missing, "element")+" "+after(l.elements))
	default:
		where := fmt.Sprintf("%d of its %s %s", missing, text.Count(r.Len, "node"), after(l.elements))
		if l.written > 0 {
			where += fmt.Sprintf(" (about %s, if they were like the others)", text.Count(missing*(l.elements+l.lost)/int64(l.seen), "element"))
		}
		l.lose(salvage.UnknownLoss, where)
		l.lost += missing // a node is never empty
	}
}

func (s *salvager) mend(what string) {
	if rec := &s.record; len(rec.mends) < maxPlaces {
		rec.mends = append(rec.mends, what)
	}
}

func (s *salvager) copyNode(b *rdb.Batch, it *rdb.Item) {
	const plain, packed = 1, 2
	if s.record.Type == rdb.TypeListQuicklist2 {
		if s.scratch = append(s.scratch[:0], plain); it.Role == rdb.RoleListpack {
			s.scratch[0] = packed
		}
		s.write(s.scratch)
	}
	s.write(b.Span(it.Offset, it.End()))
	s.record.list.written++
	s.record.list.elements += int64(it.Count)
}

func (s *salvager) salvageNode(b *rdb.Batch, it *rdb.Item, node int64) {
	l, fault := &s.record.list, b.Fault(it)
	if !it.Role.IsBlob() {
		l.lose(1, "1 element "+after(l.elements))
		l.gapAfter(l.elements)
		return
	}
	w := salvage.WreckOf(b, it)
	if w.Early && it.Compressed() {
		// Foreign LZF tokens copy real entries, so they decode to plausible ones.
		w.Data = nil
	}
	left := w.Salvage()
	if left.Whole {
		s.writeValues(it.Role, left.Values(), left.Count())
		s.mend(fmt.Sprintf("rebuilt node %d from its entries (%s)", node, fault.Message))
		if left.Doubt != "" {
			s.record.doubt(left.Doubt)
		}
		return
	}
	if left.Front > 0 && finding.IsLZF(fault.Code) && !it.CutOff() {
		s.record.doubt(salvage.ShakyLZF)
	}
	l.gapAfter(l.elements + left.Front)
	l.lose(left.Lost, fmt.Sprintf("%s, in node %d", lossText(left, l.elements), node))
	s.writeValues(it.Role, left.Values(), left.Count())
}

// writeValues writes one node, or as many as it takes if a server could not count one.
func (s *salvager) writeValues(role rdb.Role, values iter.Seq[packed.Value], count int64) {
	l := &s.record.list
	l.elements += count
	write := func(n quicklist.Node) {
		s.scratch = rdb.AppendNode(s.scratch[:0], n, true)
		s.write(s.scratch)
		l.written++
	}
	opts := quicklist.Options{Rules: quicklist.Redis70, Fill: -2, Spelling: s.spelling}
	container := quicklist.Listpack
	if role == rdb.RoleZiplist {
		opts.Rules, container = quicklist.Redis32, quicklist.Ziplist
	}
	switch {
	case count == 0:
	case count <= value.MaxNodeEntries || s.record.Type == rdb.TypeListZiplist:
		write(quicklist.Node{Container: container, Data: salvage.Encode(role == rdb.RoleZiplist, values, s.spelling)})
	default:
		packer := quicklist.NewPacker(opts, write)
		var element []byte
		for v := range values {
			element = v.AppendText(element[:0])
			packer.Push(element)
		}
		packer.Flush()
	}
}

// finishList returns what stands before the list's nodes, and what it lost.
func (s *salvager) finishList() (count []byte, partial Change) {
	rec := &s.record
	l := &rec.list
	if len(l.losses) > 0 {
		partial = Change{Action: Partial, Message: fmt.Sprintf("kept %s; lost %s", text.Count(l.elements, "element"), strings.Join(l.losses, ", and "))}
		if !l.maybeMore {
			partial.Lost = new(l.lost)
		} else if partial.LostAtLeast = l.lost; l.lost > 0 {
			partial.Message = fmt.Sprintf("kept %s; lost at least %d, and how many more cannot be known: %s", text.Count(l.elements, "element"), l.lost, strings.Join(l.losses, ", and "))
		}
	}
	if rec.Kind == rdb.KindOrphan {
		partial = Change{Action: Partial, Message: fmt.Sprintf("%s with %s, whose key was lost in the damage", text.Count(l.written, "intact node"), text.Count(l.elements, "element"))}
		// Before quicklists, a list was one ziplist.
		if !s.header.Holds(rec.Type.Since()) && rec.Type == rdb.TypeListQuicklist && l.written == 1 {
			rec.Type = rdb.TypeListZiplist
		} else if !s.header.Holds(rec.Type.Since()) && !s.found.Dragonfly {
			rec.problem = "its nodes are of a newer format than the file"
		}
	}
	switch {
	case l.elements == 0 && (partial.Action != "" || len(rec.doubts) > 0):
		rec.problem = "none of its elements can be trusted"
	case partial.Action != "" && s.opts.DropPartial:
		rec.problem = "it is partial (" + partial.Message + ")"
	case rec.Type == rdb.TypeListZiplist:
	case l.written == rec.Len && l.storedCount != nil && partial.Action == "":
		return l.storedCount, partial
	default:
		return rdb.AppendLength(nil, l.written), partial
	}
	return nil, partial
}
