package salvage

import (
	"iter"
	"math"
	"slices"
)

// Keeping a hash in step
//
// A hash stores fields and values by turns, and both are plain strings. After lost
// bytes, nothing says which comes next, and the strings may even go on without a
// fault. Two things can tell. A value starts with a field and ends with a value, which
// settles a row of strings that has either end. And fields mostly look unlike values,
// which settles any row, and shows where one slips.

// A row is strings of a hash that follow each other.
type row struct {
	count                  int64
	strings                iter.Seq[[]byte]
	startsValue, endsValue bool
}

// A span is some of a row's strings, by their numbers.
type span struct {
	from, to int64
	// unsure says that it is not known which are fields. Otherwise the first is one.
	unsure bool
}

// Evidence is in eighths of a nat.
const (
	nat = 8
	// mostEvidence is all that one string can give, as any may be unlike its kind.
	mostEvidence = 4 * nat
	// slipEvidence shows a slip. Chance gives that once in billions of strings.
	slipEvidence = 24 * nat
	// nearSlip must lie between a slip and a pair that is kept.
	nearSlip = 6 * nat
)

// signs are the size of a string, its magnitude, its last byte and its first few.
type signs [9]byte

func signsOf(s []byte) (all signs) {
	c := cell{text: s}
	all[0], all[1] = sizeOf(&c), byte(magnitudeOf(&c))
	if copy(all[3:], s); len(s) > 0 {
		all[2] = s[len(s)-1]
	}
	// Numbers that count up are even and odd by turns, in a set too.
	for i, b := range all[2:] {
		if b > '0' && b <= '9' {
			all[2+i] = '0'
		}
	}
	return all
}

// A contrast tells the strings in even places of some row from those in odd ones.
type contrast struct {
	weights [len(signs{})][256]float64
	scale   float64
	// clarity is how many standard errors apart the two are, in strings that it was not fitted to.
	clarity float64
}

func (c *contrast) raw(s signs) (sum float64) {
	const most = 8
	for i, v := range s {
		sum += c.weights[i][v]
	}
	return max(min(sum, most), -most)
}

// fit learns from the first half of some strings, and tries that on the second.
func fit(sample []signs) *contrast {
	c, half := new(contrast), len(sample)/4*2
	var counts [2][len(signs{})][256]float64
	for n, s := range sample[:half] {
		for i, v := range s {
			counts[n%2][i][v]++
		}
	}
	for i := range c.weights {
		for v := range c.weights[i] {
			even, odd := counts[0][i][v], counts[1][i][v]
			// A difference that chance gives would only blur the real ones.
			if d := even - odd; d*d > 4*(even+odd) {
				c.weights[i][v] = math.Log((even + 1) / (odd + 1))
			}
		}
	}
	var sum, squares float64
	tried := float64(len(sample) - half)
	for n, s := range sample[half:] {
		x := c.raw(s) * float64(1-n%2*2)
		sum, squares = sum+x, squares+x*x
	}
	if mean := sum / tried; mean > 0 {
		variance := max(squares/tried-mean*mean, mean*mean/16)
		c.scale, c.clarity = 2*mean/variance*nat, mean/math.Sqrt(variance/tried)
	}
	return c
}

// contrastOf returns nil if fields and values look the same. It tries three parts of the
// longest row, as a slip would spoil one.
func contrastOf(rows []row) *contrast {
	const fewest, most, parts, clear = 24, 2 << 10, 3, 5
	longest := slices.MaxFunc(rows, func(a, b row) int { return int(max(min(a.count-b.count, 1), -1)) })
	size := min(longest.count/parts, most)
	if size < 2*fewest {
		size = longest.count
	}
	var best *contrast
	var sample []signs
	n := int64(0)
	for s := range longest.strings {
		if n%max(longest.count/parts, size) < size {
			sample = append(sample, signsOf(s))
		}
		if n++; int64(len(sample)) == size && size >= fewest {
			if c := fit(sample); c.clarity >= clear && (best == nil || c.clarity > best.clarity) {
				best = c
			}
			sample = sample[:0]
		}
	}
	return best
}

// A phase is a part of a row in which one kind of string keeps to the even places.
type phase struct {
	span
	sign int // 1 if that is the contrast's first kind, and -1 if not
}

// phases parts a row where the evidence turns.
func (c *contrast) phases(r row) (all []phase) {
	evidence := make([]int8, 0, r.count)
	for s := range r.strings {
		x := max(min(c.raw(signsOf(s))*c.scale, mostEvidence), -mostEvidence)
		evidence = append(evidence, int8(math.Round(x))*int8(1-len(evidence)%2*2))
	}
	// The sum of the evidence rises through one phase and falls through the next.
	type point struct{ at, sum int64 }
	var here, high, low point
	var open phase
	turn := func(at int64, sign int) {
		if open.to = at; open.sign != 0 {
			all = append(all, open)
		}
		open = phase{span{from: at}, sign}
	}
	for _, x := range evidence {
		if here = (point{here.at + 1, here.sum + int64(x)}); here.sum > high.sum {
			high = here
		} else if here.sum < low.sum {
			low = here
		}
		if open.sign <= 0 && here.sum-low.sum >= slipEvidence {
			turn(low.at, 1)
			high = here
		} else if open.sign >= 0 && high.sum-here.sum >= slipEvidence {
			turn(high.at, -1)
			low = here
		}
	}
	if open.sign > 0 {
		turn(high.at, 0)
	} else {
		turn(low.at, 0)
	}
	for i := range all {
		all[i].trim(evidence, i > 0, i < len(all)-1)
	}
	return all
}

// trim moves a phase's ends away from a slip, and out to the row's ends where little speaks against that.
func (p *phase) trim(evidence []int8, afterSlip, beforeSlip bool) {
	worth := func(from, to int64) (sum int) {
		for _, x := range evidence[from:to] {
			sum += int(x) * p.sign
		}
		return sum
	}
	if !afterSlip && worth(0, p.from) > -nearSlip {
		p.from = 0
	} else {
		for sum := 0; sum < nearSlip && p.from < p.to; p.from++ {
			sum += worth(p.from, p.from+1)
		}
	}
	if end := int64(len(evidence)); !beforeSlip && worth(p.to, end) > -nearSlip {
		p.to = end
	} else {
		for sum := 0; sum < nearSlip && p.from < p.to; p.to-- {
			sum += worth(p.to-1, p.to)
		}
	}
}

// pairUp returns, for each row, the spans of whole pairs and those that cannot be
// paired. distinct says that fields and values look different.
func pairUp(rows []row) (spans [][]span, distinct bool) {
	phases := make([][]phase, len(rows))
	c := contrastOf(rows)
	// A value's two ends say which kind of string is the fields.
	var votes []int
	for i, r := range rows {
		if c != nil {
			phases[i] = c.phases(r)
		}
		if own := phases[i]; len(own) > 0 {
			if first := own[0]; r.startsValue && first.from == 0 {
				votes = append(votes, first.sign)
			}
			if last := own[len(own)-1]; r.endsValue && last.to == r.count {
				votes = append(votes, last.sign*int(1-r.count%2*2))
			}
		}
	}
	spans = make([][]span, len(rows))
	agreed := len(votes) > 0 && votes[0] == votes[len(votes)-1]
	for i, r := range rows {
		if !agreed || len(phases[i]) == 0 {
			spans[i] = []span{r.byItsEnds(len(phases[i]) > 1)}
			continue
		}
		for _, p := range phases[i] {
			spans[i] = append(spans[i], p.pairs(int64(1-p.sign*votes[0])/2))
		}
	}
	return spans, c != nil
}

// pairs returns the whole pairs of a span, if fields have the even places, or with 1 the odd ones.
func (s span) pairs(fieldsAt int64) span {
	from := min(s.from+(s.from+fieldsAt)%2, s.to)
	return span{from: from, to: s.to - (s.to-from)%2}
}

// byItsEnds pairs a row without a look at its strings.
func (r row) byItsEnds(slips bool) span {
	all := span{to: r.count}
	switch {
	case slips, r.startsValue && r.endsValue && r.count%2 == 1:
	case r.startsValue:
		return all.pairs(0)
	case r.endsValue:
		return all.pairs(r.count % 2)
	}
	all.unsure = true
	return all
}
