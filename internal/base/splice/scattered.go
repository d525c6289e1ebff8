package splice

import (
	"math"
	"slices"
)

const (
	// likelyChoices is how many are tried in each half of the differences, which makes 2^40 in all.
	likelyChoices = 1 << 20
	// mostScattered is how many differences may go against their lean: a choice has a bit for each of a half.
	mostScattered = 2 * 64
)

// A swap is going against the lean of one difference.
type swap struct {
	index  int
	change uint64 // to the sum of the whole
	cost   int    // the higher, the less likely
}

// scattered is for more differences than can all be free. It tries the likeliest choices:
// any in those that hardly lean, and a few against a strong lean. It swaps only sides that are equally
// long, since each then makes the same change to the sum whatever the others do.
func (p *Pair) scattered() (Splice, bool) {
	var swaps []swap
	var after piece
	for i := len(p.differences) - 1; i >= 0; i-- {
		d := &p.differences[i]
		if after = p.after(p.differences, i).then(after); d.own.length == d.other.length {
			const dearest = 64
			swaps = append(swaps, swap{i, multiply(d.own.sum^d.other.sum, forward.by(after.length)), 1 + int(min(math.Abs(d.lean)/2, dearest))})
		}
		after = d.sides()[0].then(after)
	}
	slices.SortStableFunc(swaps, func(a, b swap) int { return a.cost - b.cost })
	var halves [2][]swap
	for i, s := range swaps[:min(len(swaps), mostScattered)] {
		halves[i%2] = append(halves[i%2], s)
	}
	given := newTable(likelyChoices)
	eachLikely(halves[0], 0, func(sum, _ uint64) bool {
		given.add(^sum)
		return true
	})
	var choices [2]uint64
	var wanted uint64
	if eachLikely(halves[1], p.differences[0].before.then(after).sum, func(sum, choice uint64) bool {
		_, ok := given.find(^sum)
		wanted, choices[1] = sum, choice
		return !ok
	}) {
		return nil, false
	}
	eachLikely(halves[0], 0, func(sum, choice uint64) bool {
		choices[0] = choice
		return sum != wanted
	})
	var against []int
	for half, choice := range choices {
		for bit, s := range halves[half] {
			if choice>>bit&1 == 1 {
				against = append(against, s.index)
			}
		}
	}
	slices.Sort(against)
	return spliceOf(p.differences, against), true
}

// eachLikely passes on the sum after each of the cheapest sets of swaps, which are in order of cost, until use returns false.
func eachLikely(swaps []swap, sum uint64, use func(sum, choice uint64) bool) bool {
	var from func(next, budget int, sum, choice uint64) bool
	from = func(next, budget int, sum, choice uint64) bool {
		if !use(sum, choice) {
			return false
		}
		for i := next; i < len(swaps) && swaps[i].cost <= budget; i++ {
			if !from(i+1, budget-swaps[i].cost, sum^swaps[i].change, choice|1<<i) {
				return false
			}
		}
		return true
	}
	return from(0, budgetFor(swaps), sum, 0)
}

// budgetFor returns the highest cost that at most likelyChoices sets of the swaps stay within.
func budgetFor(swaps []swap) int {
	sets := []float64{1} // by their cost
	for _, s := range swaps {
		sets = append(sets, make([]float64, s.cost)...)
		for cost := len(sets) - 1; cost >= s.cost; cost-- {
			sets[cost] += sets[cost-s.cost]
		}
	}
	total := 0.0
	for cost, n := range sets {
		if total += n; total > likelyChoices {
			return cost - 1
		}
	}
	return len(sets)
}
