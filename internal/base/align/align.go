// Package align finds what two long sequences have in common, in flat memory. Its
// answer always turns one into the other. Where several would, it prefers the one
// that a queue gives: changes at the ends alone.
package align

import "iter"

// A Span is the elements from one index up to another.
type Span struct{ From, To int64 }

// Len returns how many elements the span has.
func (s Span) Len() int64 { return s.To - s.From }

// A Hunk is a span of the old sequence, and what stands in its place in the new.
// One of the two may be empty.
type Hunk struct{ Old, New Span }

// Hunks yields the hunks in order. All between them is equal.
func Hunks(before, after *Sequence) iter.Seq[Hunk] {
	p := &pair{before: before, after: after}
	whole := Hunk{Span{0, before.length}, Span{0, after.length}}
	edits := func(yield func(Hunk) bool) { p.edits(whole, 0, yield) }
	if s := p.bestShift(); s.beats(whole, edits) {
		return around(whole, []run{s.run})
	}
	return edits
}

// A pair is the two sequences.
type pair struct {
	before, after *Sequence
	reach         []int64 // scratch of fewestEdits
}

// A run is elements that are equal in both sequences.
type run struct{ before, after, length int64 }

// around yields what is left of a hunk around runs within it, which are in order.
func around(h Hunk, runs []run) iter.Seq[Hunk] {
	return func(yield func(Hunk) bool) {
		rest := h
		for _, r := range runs {
			if r.length == 0 {
				continue
			}
			if gap := (Hunk{Span{rest.Old.From, r.before}, Span{rest.New.From, r.after}}); gap.size() > 0 && !yield(gap) {
				return
			}
			rest.Old.From, rest.New.From = r.before+r.length, r.after+r.length
		}
		if rest.size() > 0 {
			yield(rest)
		}
	}
}

func (h Hunk) size() int64    { return h.Old.Len() + h.New.Len() }
func (h Hunk) shorter() int64 { return min(h.Old.Len(), h.New.Len()) }

// beats reports whether a shift explains the whole better than edits do. Among few
// distinct elements, chance alone lets many small edits keep more than the true shift.
func (s shift) beats(whole Hunk, edits iter.Seq[Hunk]) bool {
	if !s.repeats && s.length > 0 && 2*s.length >= whole.shorter() {
		return true
	}
	var kept, longest, inner, at int64
	keepUpTo := func(end int64) { kept, longest = kept+end-at, max(longest, end-at) }
	for h := range edits {
		if keepUpTo(h.Old.From); h.Old.From > 0 && h.Old.To < whole.Old.To {
			inner++
		}
		at = h.Old.To
	}
	keepUpTo(whole.Old.To)
	byChance := 2*kept < whole.shorter() && longest < longAnchor
	// Each hunk that is not at an end counts as one more changed element.
	return byChance || !s.repeats && s.length > longest || 2*s.length >= 2*kept-inner
}
