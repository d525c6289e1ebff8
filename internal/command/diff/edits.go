package diff

import (
	"bytes"
	"cmp"
	"iter"
	"slices"

	"github.com/zltool/zltool/internal/base/align"
)

// An edited is edits of one kind that follow one another. Only in a list are there several.
type edited struct {
	kind  EditKind
	count int64
	// at returns the nth edit's two sides. It reads on, so n must not fall.
	at func(n int64) (old, now side)
}

// A side is an item as one snapshot has it. The item is nil if that has none.
type side struct {
	*item
	index int64 // in a list
}

// compareItems yields how the items of a key differ.
func (c *comparison) compareItems(k *Key) iter.Seq[edited] {
	name := appendKeyName(nil, int32(k.DB), k.Key)
	old, now := c.old.kept.byKey[string(name)], c.new.kept.byKey[string(name)]
	return func(yield func(edited) bool) {
		_ = c.compareLists(old, now, yield) &&
			compareSorted(old.run(partSlot), now.run(partSlot), yield) &&
			compareSorted(old.run(partEntry), now.run(partEntry), yield) &&
			compareNamed(old.items, now.items, yield)
	}
}

// oneEdit is the edit between two notes, of which one may be nil.
func oneEdit(oldNote, newNote *note) edited {
	old, now := itemOf(oldNote), itemOf(newNote)
	change := changeOf(old != nil, now != nil)
	if change == Changed && bytes.Equal(old.value, now.value) {
		change = Expiry
	}
	return edited{EditKind{Part: partNames[cmp.Or(now, old).part], Change: change}, 1, func(int64) (_, _ side) { return side{item: old}, side{item: now} }}
}

func compareNamed(old, now stretch, yield func(edited) bool) bool {
	for m := range newIndex(old, nil).matches(now) {
		if m.equal() {
			continue
		}
		before := m.oldNote()
		if m.old != nil && before == nil {
			return false // the tape has the error
		}
		if (before == nil || m.new == nil) && part(cmp.Or(before, m.new).name[0]) == partLimits {
			continue // see streamExtras
		}
		if !yield(oneEdit(before, m.new)) {
			return false
		}
	}
	return true
}

// compareSorted takes items whose names rise.
func compareSorted(old, now *run, yield func(edited) bool) bool {
	for before, after := old.step(), now.step(); before != nil || after != nil; {
		first, second := before, after
		if before != nil && after != nil {
			if order := bytes.Compare(before.name, after.name); order < 0 {
				second = nil
			} else if order > 0 {
				first = nil
			}
		}
		if (first == nil || second == nil || first.digest != second.digest) && !yield(oneEdit(first, second)) {
			return false
		}
		if first != nil {
			before = old.step()
		}
		if second != nil {
			after = now.step()
		}
	}
	return true
}

func (c *comparison) compareLists(old, now keptValue, yield func(edited) bool) bool {
	before, after := c.old.kept.sequence(old), c.new.kept.sequence(now)
	defer func() { c.old.kept.elements.err = cmp.Or(c.old.kept.elements.err, before.Err(), after.Err()) }()
	olds, news := old.run(partElement), now.run(partElement)
	give := func(change Change, end string, h align.Hunk) bool {
		count := max(h.Old.Len(), h.New.Len())
		return count == 0 || yield(edited{EditKind{partNames[partElement], change, end}, count, func(n int64) (_, _ side) {
			return elementAt(olds, h.Old, n), elementAt(news, h.New, n)
		}})
	}
	for h := range align.Hunks(before, after) {
		head, tail := h.Old.From == 0 && h.New.From == 0, h.Old.To == before.Len() && h.New.To == after.Len()
		// As many out as in at one end is LSET, unless nothing else is left.
		set := h.Old.Len() == h.New.Len() && (!head || !tail || h.Old.Len() == 1)
		var more bool
		if popEnd, pushEnd := ends(head, tail); popEnd != "" && !set {
			more = give(Popped, popEnd, align.Hunk{Old: h.Old}) && give(Pushed, pushEnd, align.Hunk{New: h.New})
		} else {
			n := min(h.Old.Len(), h.New.Len())
			oldRest, newRest := align.Span{From: h.Old.From + n, To: h.Old.To}, align.Span{From: h.New.From + n, To: h.New.To}
			h.Old.To, h.New.To = oldRest.From, newRest.From
			more = give(Changed, "", h) && give(Removed, "", align.Hunk{Old: oldRest}) && give(Inserted, "", align.Hunk{New: newRest})
		}
		if !more {
			return false
		}
	}
	return true
}

// ends says where the elements of a hunk were popped and pushed, if it is at an end.
func ends(head, tail bool) (popped, pushed string) {
	switch {
	case head && tail:
		return "head", "tail"
	case head:
		return "head", "head"
	case tail:
		return "tail", "tail"
	}
	return "", ""
}

func elementAt(r *run, in align.Span, n int64) side {
	if n >= in.Len() {
		return side{}
	}
	return side{r.seek(in.From + n), in.From + n}
}

func (c *comparison) countEdits(k *Key) (counts []EditCount) {
	for e := range c.compareItems(k) {
		*countOf(&counts, e.kind) += e.count
	}
	return counts
}

func countOf(counts *[]EditCount, kind EditKind) *int64 {
	i := slices.IndexFunc(*counts, func(c EditCount) bool { return c.EditKind == kind })
	if i < 0 {
		i, *counts = len(*counts), append(*counts, EditCount{EditKind: kind})
	}
	return &(*counts)[i].Count
}

// edits yields the first of a key's edits of each kind. Each lives until the next.
func (c *comparison) edits(k *Key) iter.Seq[Edit] {
	return func(yield func(Edit) bool) {
		var given []EditCount
		for e := range c.compareItems(k) {
			done := countOf(&given, e.kind)
			for n := int64(0); n < e.count && (c.opts.Top == 0 || *done < int64(c.opts.Top)); n++ {
				old, now := e.at(n)
				if *done++; old.item == nil && now.item == nil || !yield(describe(k, e.kind, old, now)) {
					return
				}
			}
		}
	}
}
