package splice

import (
	"cmp"
	"iter"
	"math"
	"slices"
)

// mostFree is in how many differences every choice is tried.
const mostFree = 30

// Solutions yields splices whose sum is zero. A wrong one has that sum once in 2^64, so what a match proves
// depends on how many were tried. All the searches together try under 2^41: one chance in eight million.
func (p *Pair) Solutions() iter.Seq[Splice] {
	return func(yield func(Splice) bool) {
		// One block from elsewhere can differ in hundreds of places, which are then one choice.
		tried := -1
		for _, gap := range []int64{0, smallHunk, 2 * sector, p.gapThatLeaves(mostFree)} {
			if groups := p.groups(gap); len(groups) != tried {
				if s, ok := p.choose(groups); ok && !yield(s) {
					return
				}
				tried = len(groups)
			}
		}
		if len(p.differences) > mostFree {
			if s, ok := p.scattered(); ok && !yield(s) {
				return
			}
		}
		p.seams()(yield)
	}
}

// Guesses yields the likeliest splice, and then those that differ from it in up to n of the least sure choices.
func (p *Pair) Guesses(n int) iter.Seq[Splice] {
	return func(yield func(Splice) bool) {
		groups := p.groups(smallHunk)
		free := leastSure(groups, n)
		for choice := range uint64(1) << len(free) {
			if !yield(spliceOf(groups, chosen(free, choice))) {
				return
			}
		}
	}
}

// Sure returns the hunks in which the other copy is by far the likelier.
func (p *Pair) Sure() (s Splice) {
	for _, d := range p.groups(smallHunk) {
		if d.lean >= sureLean {
			s = append(s, d.Hunk)
		}
	}
	return s
}

// groups joins the differences that have less than so many bytes between them, unless they surely lean apart.
func (p *Pair) groups(gap int64) (groups []difference) {
	for _, d := range p.differences {
		last := len(groups) - 1
		if last < 0 || d.before.length >= gap || gap <= smallHunk && min(d.lean, groups[last].lean) < -zeroLean/2 && max(d.lean, groups[last].lean) > zeroLean/2 {
			groups = append(groups, d)
			continue
		}
		g := &groups[last]
		g.Own.To, g.Other.To, g.lean = d.Own.To, d.Other.To, g.lean+d.lean
		g.own, g.other = g.own.then(d.before).then(d.own), g.other.then(d.before).then(d.other)
	}
	return groups
}

// gapThatLeaves returns the least gap that gives at most n groups.
func (p *Pair) gapThatLeaves(n int) int64 {
	if len(p.differences) <= n {
		return 0
	}
	var gaps []int64
	for _, d := range p.differences[1:] {
		gaps = append(gaps, d.before.length)
	}
	slices.Sort(gaps)
	return gaps[len(gaps)-n] + 1
}

// leastSure returns the indexes of up to n groups, in order.
func leastSure(groups []difference, n int) []int {
	order := make([]int, len(groups))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(math.Abs(groups[a].lean), math.Abs(groups[b].lean)) })
	return slices.Sorted(slices.Values(order[:min(n, len(order))]))
}

// sides returns the likelier side of a difference, and the other.
func (d *difference) sides() [2]piece {
	if d.lean > 0 {
		return [2]piece{d.other, d.own}
	}
	return [2]piece{d.own, d.other}
}

// likeliest returns the groups as they lean, with what is before each.
func likeliest(groups []difference) (all piece) {
	for i := range groups {
		all = all.then(groups[i].before).then(groups[i].sides()[0])
	}
	return all
}

// spliceOf follows each group's lean, but for those at some indexes, which are in order.
func spliceOf(groups []difference, against []int) (s Splice) {
	for i, g := range groups {
		if _, swapped := slices.BinarySearch(against, i); g.lean > 0 != swapped {
			s = append(s, g.Hunk)
		}
	}
	return s
}

// chosen returns the indexes whose bit is set in choice.
func chosen(free []int, choice uint64) (some []int) {
	for bit, i := range free {
		if choice>>bit&1 == 1 {
			some = append(some, i)
		}
	}
	return some
}

// choose tries every choice in the least sure groups. It works from both ends: the sums
// that the first half can give are looked up among those that the second half needs.
func (p *Pair) choose(groups []difference) (Splice, bool) {
	free := leastSure(groups, mostFree)
	steps, next := make([][2]piece, len(free)), 0
	for i, g := range free {
		lead, sides := likeliest(groups[next:g]).then(groups[g].before), groups[g].sides()
		steps[i], next = [2]piece{lead.then(sides[0]), lead.then(sides[1])}, g+1
	}
	rest, half := likeliest(groups[next:]).then(p.tail), (len(steps)+1)/2
	if len(steps) == 0 {
		return nil, rest.sum == 0
	}
	given := newTable(1 << half)
	eachSum(0, 0, movesOf(steps[:half], 0, false), func(sum, _ uint64) bool {
		given.add(^sum) // the table passes over 0, which is the right sum at the end
		return true
	})
	var solution uint64
	found := !eachSum(rest.needs(), 0, movesOf(steps[half:], half, true), func(sum, choice uint64) bool {
		index, ok := given.find(^sum)
		if ok {
			// The first step varies slowest, so it has the index's top bit.
			for bit := range half {
				choice |= uint64(index>>(half-1-bit)&1) << bit
			}
			solution = choice
		}
		return !ok
	})
	return spliceOf(groups, chosen(free, solution)), found
}

// A move takes a sum over one side of a step.
type move struct{ factor, term, bit uint64 }

func movesOf(steps [][2]piece, firstBit int, back bool) [][2]move {
	moves := make([][2]move, len(steps))
	for i, step := range steps {
		for side, p := range step {
			m := move{forward.by(p.length), p.sum, uint64(side) << (firstBit + i)}
			if back {
				m.factor, m.term = backward.by(p.length), p.needs()
			}
			moves[i][side] = m
		}
	}
	if back {
		slices.Reverse(moves)
	}
	return moves
}

// eachSum passes on where each choice of moves leads, until use returns false.
func eachSum(sum, choice uint64, moves [][2]move, use func(sum, choice uint64) bool) bool {
	if len(moves) == 0 {
		return use(sum, choice)
	}
	for _, m := range moves[0] {
		if !eachSum(multiply(sum, m.factor)^m.term, choice|m.bit, moves[1:], use) {
			return false
		}
	}
	return true
}
