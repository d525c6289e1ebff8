package splice

import (
	"iter"
	"slices"

	"github.com/zltool/zltool/pkg/rdb"
)

const (
	// seamReach is the most bytes of each copy in which a seam is looked for, which makes 2^36 pairs of places.
	seamReach = 256 << 10
	// seamBudget is how many pairs all those searches may try, and mostSeams how many searches there may be.
	seamBudget = 1 << 39
	mostSeams  = 64
)

// seams yields the splices that go over from one copy to the other within a group. That is
// where the damage of one ends just where that of the other starts, so that nothing
// lies between to align them by, or where repeated data has aligned them wrongly.
func (p *Pair) seams() iter.Seq[Splice] {
	return func(yield func(Splice) bool) {
		budget, searches, tried := int64(seamBudget), 0, -1
		for _, gap := range []int64{seamReach / 2, 16 * sector, smallHunk} {
			groups := p.groups(gap)
			if len(groups) == tried || len(groups) > mostSeams {
				continue
			}
			tried = len(groups)
			for i := range groups {
				h := p.widened(groups, i)
				if h.longer() > seamReach {
					continue
				}
				if budget, searches = budget-2*h.Own.Len()*h.Other.Len(), searches+1; budget < 0 || searches > mostSeams {
					return
				}
				if seam, ok := p.seam(groups, i, h); ok && !yield(slices.Concat(spliceOf(groups[:i], nil), Splice{seam}, spliceOf(groups[i+1:], nil))) {
					return
				}
			}
		}
	}
}

// widened adds to a group some of the equal bytes around it, as damage can repeat those.
func (p *Pair) widened(groups []difference, i int) Hunk {
	h := groups[i].Hunk
	margin := max(min(seamReach/8, (seamReach-h.longer())/2), 0)
	before, after := min(margin, groups[i].before.length), min(margin, p.after(groups, i).length)
	return Hunk{Span{h.Own.From - before, h.Own.To + after}, Span{h.Other.From - before, h.Other.To + after}}
}

func (p *Pair) after(groups []difference, i int) piece {
	if i+1 < len(groups) {
		return groups[i+1].before
	}
	return p.tail
}

// seam looks for the start of one copy's span and the end of the other's that fit between the likeliest of the other groups.
func (p *Pair) seam(groups []difference, i int, h Hunk) (Hunk, bool) {
	g := &groups[i]
	sum, needed := likeliest(groups[:i]).then(g.before).sum, likeliest(groups[i+1:]).then(p.tail).needs()
	for _, c := range slices.Backward(p.own.bytes(h.Own.From, g.Own.From)) {
		sum = unread(sum, c)
	}
	needed = rdb.CRC64(needed, p.own.bytes(g.Own.To, h.Own.To))
	own, other := p.own.bytes(h.Own.From, h.Own.To), p.other.bytes(h.Other.From, h.Other.To)
	if end, start, ok := meet(sum, own, other, needed); ok {
		h.Own.From, h.Other.From = h.Own.From+end, h.Other.From+start
		return h, true
	}
	end, start, ok := meet(sum, other, own, needed)
	h.Other.To, h.Own.To = h.Other.From+end, h.Own.From+start
	return h, ok
}

// meet finds where first must end and second start, for the two to take one sum to another.
func meet(sum uint64, first, second []byte, needed uint64) (end, start int64, ok bool) {
	sums := newTable(len(first) + 1)
	sums.add(sum)
	for i := range first {
		sum = rdb.CRC64(sum, first[i:i+1])
		sums.add(sum)
	}
	for i := len(second); ; i-- {
		if end, ok := sums.find(needed); ok || i == 0 {
			return int64(end), int64(i), ok
		}
		needed = unread(needed, second[i-1])
	}
}
