package align

import (
	"math/rand/v2"
	"slices"
	"sort"
)

const (
	// mostEdits bounds the exact search, whose cost grows with its square.
	mostEdits = 128
	// longAnchor elements in a row are no chance, even of only two kinds.
	longAnchor  = 32
	mostAnchors = 4096
	// Each level cuts a hunk in up to mostAnchors, so only a contrived one needs more.
	deepest = 6
)

// edits yields the hunks within h, and reports whether to go on. Few edits are
// found exactly. Where there are many, it cuts h at anchors and takes each piece alone.
func (p *pair) edits(h Hunk, depth int, yield func(Hunk) bool) bool {
	if h = p.trim(h); h.shorter() == 0 {
		return h.size() == 0 || yield(h)
	}
	runs, edits := p.fewestEdits(h)
	exact := edits <= mostEdits
	if exact && p.differInPlace(h, edits/2) {
		return p.inPlace(h, yield)
	}
	if !exact && depth < deepest {
		runs = p.anchors(h)
	}
	// By chance, half the places agree at most.
	if !exact && len(runs) == 0 && p.differInPlace(h, h.Old.Len()/4) {
		return p.inPlace(h, yield)
	}
	for piece := range around(h, runs) {
		if exact || len(runs) == 0 {
			if !yield(piece) {
				return false
			}
		} else if !p.edits(piece, depth+1, yield) {
			return false
		}
	}
	return true
}

// trim takes what is equal off both ends.
func (p *pair) trim(h Hunk) Hunk {
	n := p.equalFrom(h.Old.From, h.New.From, h.shorter())
	h.Old.From, h.New.From = h.Old.From+n, h.New.From+n
	for h.shorter() > 0 && p.before.at(h.Old.To-1) == p.after.at(h.New.To-1) {
		h.Old.To, h.New.To = h.Old.To-1, h.New.To-1
	}
	return h
}

// differInPlace reports whether the spans are equally long, and differ in no more places than most.
func (p *pair) differInPlace(h Hunk, most int64) bool {
	return h.Old.Len() == h.New.Len() && p.inPlace(h, func(differing Hunk) bool {
		most -= differing.Old.Len()
		return most >= 0
	})
}

// inPlace compares spans of one length place by place.
func (p *pair) inPlace(h Hunk, yield func(Hunk) bool) bool {
	ahead := h.New.From - h.Old.From
	for i := h.Old.From; i < h.Old.To; i++ {
		from := i
		for i < h.Old.To && p.before.at(i) != p.after.at(i+ahead) {
			i++
		}
		if i > from && !yield(Hunk{Span{from, i}, Span{from + ahead, i + ahead}}) {
			return false
		}
	}
	return true
}

// fewestEdits is Myers's search for the fewest removals and insertions. It gives
// up after mostEdits, and then returns no runs and a number above that.
func (p *pair) fewestEdits(h Hunk) (runs []run, edits int64) {
	olds, news := h.Old.Len(), h.New.Len()
	if max(olds-news, news-olds) > mostEdits {
		return nil, mostEdits + 1
	}
	// Row d of reach says how many old elements d edits can get past, for each
	// count of removals among them, or -1 if there is no such way.
	p.reach = p.reach[:0]
	start := func(d, removals int64) (x int64, removed bool) {
		if d == 0 {
			return 0, false
		}
		above := p.reach[d*(d-1)/2:]
		if x = -1; removals < d && above[removals] >= 0 && above[removals]+d-2*removals <= news {
			x = above[removals]
		}
		if removals > 0 && above[removals-1] >= max(x, 0) && above[removals-1] < olds {
			return above[removals-1] + 1, true
		}
		return x, false
	}
	for d := range int64(mostEdits + 1) {
		for removals := range d + 1 {
			x, _ := start(d, removals)
			if y := x + d - 2*removals; x >= 0 {
				x += p.equalFrom(h.Old.From+x, h.New.From+y, min(olds-x, news-y))
			}
			if p.reach = append(p.reach, x); x != olds || x+d-2*removals != news {
				continue
			}
			for edits = d; d >= 0; d-- {
				from, removed := start(d, removals)
				runs = append(runs, run{h.Old.From + from, h.New.From + from + d - 2*removals, p.reach[d*(d+1)/2+removals] - from})
				if removed {
					removals--
				}
			}
			slices.Reverse(runs)
			return runs, edits
		}
	}
	return nil, mostEdits + 1
}

// anchors returns places that very likely belong together, in order. It tries
// long stretches first, as short ones agree by chance.
func (p *pair) anchors(h Hunk) []run {
	for _, length := range [...]int64{longAnchor, 4, 1} {
		if length <= h.shorter() {
			if found := rising(p.matchOnce(h, length)); len(found) > 0 {
				return found
			}
		}
	}
	return nil
}

// matchOnce samples the old span, and returns the first element of each sample
// that is like no other and that the new span has just once.
func (p *pair) matchOnce(h Hunk, length int64) []run {
	const unseen, ambiguous = -1, -2
	var samples []run
	byHash := map[uint64]int{}
	// Even steps could fall in with a pattern of edits, and miss all that is left.
	step, uneven := max(length, h.Old.Len()/mostAnchors), rand.New(rand.NewPCG(0, 0))
	for i := h.Old.From; i+length <= h.Old.To; i += step + uneven.Int64N(step) {
		hash := p.before.hash(i, length)
		if earlier, known := byHash[hash]; known {
			samples[earlier].after = ambiguous
			continue
		}
		byHash[hash], samples = len(samples), append(samples, run{i, unseen, 1})
	}
	p.after.slide(h.New, length, func(from int64, hash uint64) bool {
		if i, known := byHash[hash]; known && samples[i].after == unseen {
			samples[i].after = from
		} else if known {
			samples[i].after = ambiguous
		}
		return true
	})
	return slices.DeleteFunc(samples, func(r run) bool { return r.after < 0 || p.equalFrom(r.before, r.after, 1) == 0 })
}

// rising returns the most runs that are in order in the new sequence too.
func rising(runs []run) []run {
	var ends []int // of the best chain of each length
	previous := make([]int, len(runs))
	for i, r := range runs {
		n := sort.Search(len(ends), func(n int) bool { return runs[ends[n]].after >= r.after })
		if n > 0 {
			previous[i] = ends[n-1]
		}
		if n == len(ends) {
			ends = append(ends, i)
		}
		ends[n] = i
	}
	chain := make([]run, len(ends))
	for n := len(ends) - 1; n >= 0; n-- {
		if chain[n] = runs[ends[n]]; n > 0 {
			ends[n-1] = previous[ends[n]]
		}
	}
	return chain
}
