package splice

import (
	"bytes"
	"math"
	"sort"
)

const sector = 512

// What each sign of damage adds to a lean, in bits.
const (
	zeroLean  = 1000
	faultLean = 24
	// Bytes are lost far more often than they are brought in, unless they repeat those before them.
	lengthLean = 40
	// sureLean is enough to go by with no checksum.
	sureLean = 36
)

// weigh gives each difference its lean.
func (p *Pair) weigh() {
	if len(p.differences) == 0 {
		return
	}
	m := p.learn()
	var weighed []difference
	for _, d := range p.differences {
		if d.Own.Len() == d.Other.Len() {
			weighed = p.appendBySector(weighed, m, d.Hunk)
		} else {
			weighed = append(weighed, p.unequal(m, d.Hunk))
		}
	}
	p.differences = weighed
	p.blame(p.own.Faults, func(d *difference) Span { return d.Own }, func(d *difference, lean float64) {
		d.lean, d.evident = d.lean+lean, d.evident || lean == faultLean
	})
	p.blame(p.other.Faults, func(d *difference) Span { return d.Other }, func(d *difference, lean float64) {
		// Where the first copy is cut off, damaged bytes are still better than none.
		if cut := d.Own.To == 0 || d.Own.From == p.own.Size(); !cut {
			d.lean -= lean
		}
	})
}

// appendBySector divides a hunk where a bad sector of one copy follows one of the other.
func (p *Pair) appendBySector(to []difference, m *model, h Hunk) []difference {
	const plainly = zeroLean * 3 / 4 // noise in the place of text gives more, and other text less
	n, first, sign := h.Own.Len(), len(to), 0.0
	for at := int64(0); at < n; {
		end := min(at+sector-(h.Own.From+at)%sector, n)
		if at >= 2*chunk { // the rest goes with what was seen
			end = n
		}
		d := p.judge(m, h.part(at, end))
		turns := math.Abs(d.lean) > plainly && d.lean*sign < 0
		if math.Abs(d.lean) > plainly {
			sign = d.lean
		}
		if last := len(to) - 1; last < first || turns && last < 2*mostDifferences {
			to = append(to, d)
		} else {
			to[last].Own.To, to[last].Other.To = d.Own.To, d.Other.To
			to[last].lean, to[last].evident = to[last].lean+d.lean, to[last].evident && d.evident
		}
		at = end
	}
	return to
}

func (p *Pair) unequal(m *model, h Hunk) difference {
	d := difference{Hunk: h}
	if h.shorter() > 0 {
		d = p.judge(m, h)
	}
	longer, span, lean := &p.other, h.Other, float64(lengthLean)
	if h.Own.Len() > h.Other.Len() {
		longer, span, lean = &p.own, h.Own, -lengthLean
	}
	if longer.repeats(span) {
		lean = -lean
	}
	d.lean += lean
	return d
}

// judge goes by the first bytes of both sides.
func (p *Pair) judge(m *model, h Hunk) difference {
	d, n := difference{Hunk: h, evident: p.own.zeroed(h.Own)}, min(h.shorter(), sector)
	switch {
	case d.evident:
		d.lean = zeroLean
	case p.other.zeroed(h.Other):
		d.lean = -zeroLean
	default:
		d.lean = m.cost(p.own.bytes(h.Own.From-context, h.Own.From+n+context)) - m.cost(p.other.bytes(h.Other.From-context, h.Other.From+n+context))
	}
	return d
}

// zeroed reports whether a span lies in a run of zeros too long to be a value's by chance.
func (s *side) zeroed(span Span) bool {
	const long = sector / 2
	for at := span.From; at < span.To; at += chunk {
		if len(bytes.TrimLeft(s.bytes(at, min(at+chunk, span.To)), "\x00")) > 0 {
			return false
		}
	}
	before := s.bytes(span.From-long, span.From)
	n := len(before) - len(bytes.TrimRight(before, "\x00"))
	after := s.bytes(span.To, span.To+long)
	return span.Len()+int64(n+len(after)-len(bytes.TrimLeft(after, "\x00"))) >= long
}

func (s *side) repeats(span Span) bool {
	n := span.Len()
	return n >= smallHunk && span.From >= n && s.sum(span) == s.sum(Span{span.From - n, span.From})
}

// blame lays each fault on the difference within it. Of several, it says little about any.
func (p *Pair) blame(faults []Span, spanOf func(*difference) Span, add func(*difference, float64)) {
	const few = 3
	all := p.differences
	for _, f := range faults {
		from := sort.Search(len(all), func(i int) bool { return spanOf(&all[i]).To >= f.From })
		to := sort.Search(len(all), func(i int) bool { return spanOf(&all[i]).From > f.To })
		if to-from == 1 {
			add(&all[from], faultLean)
			continue
		}
		for i := from; i < to && to-from <= few; i++ {
			add(&all[i], 1)
		}
	}
}

// context is how many bytes the model predicts the next one from.
const context = 3

// A model counts short runs of the bytes that the copies share. Damage seldom looks like them.
type model struct {
	counts [context + 1][1 << modelBits]uint32 // of runs of one byte, of two, and so on
	total  uint32
}

const modelBits = 16

func runSlot(run []byte) uint64 { return hashOf(run) >> (64 - modelBits) }

// learn reads the bytes before each difference, and those after the last.
func (p *Pair) learn() *model {
	const most, mostOfEach = 1 << 20, 16 << 10
	m, each := new(model), min(most/int64(len(p.differences)), mostOfEach)
	add := func(data []byte) {
		for i := context; i < len(data); i++ {
			m.total++
			for n := range m.counts {
				m.counts[n][runSlot(data[i-n:i+1])]++
			}
		}
	}
	var at int64
	for _, d := range p.differences {
		add(p.own.bytes(max(at, d.Own.From-each), d.Own.From))
		at = d.Own.To
	}
	add(p.own.bytes(at, at+each))
	return m
}

// cost returns how many bits it takes to predict all but the first bytes.
func (m *model) cost(data []byte) (bits float64) {
	const doubt = 8 // how often a run must be seen to count for as much as a shorter one
	for i := context; i < len(data); i++ {
		chance, seen := 1.0/256, m.total
		for n := range m.counts {
			if n > 0 {
				seen = m.counts[n-1][runSlot(data[i-n:i])]
			}
			chance = (float64(min(m.counts[n][runSlot(data[i-n:i+1])], seen)) + doubt*chance) / (float64(seen) + doubt)
		}
		bits -= math.Log2(chance)
	}
	return bits
}
