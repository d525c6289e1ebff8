package splice

import (
	"bytes"
	"math/bits"
)

// anchors are how many equal bytes put the copies in step again. Data repeats itself,
// so the long ones go first, and the short ones only divide what those leave.
var anchors = []int64{32 << 10, 512, 16}

const (
	// mostDifferences bounds memory. Copies with more are not of one file, and what is left stays undivided.
	mostDifferences = 1 << 15
	// mostAnchors bounds the table of a search. A wider one takes longer anchors.
	mostAnchors = 1 << 16
	// A hunk of up to smallHunk bytes is divided at every byte that is equal.
	smallHunk = 64
)

// align adds the differences within a hunk.
func (p *Pair) align(h Hunk, anchors []int64) {
	h = p.trim(h)
	if len(anchors) == 0 {
		p.divide(h)
		return
	}
	for len(p.differences) < mostDifferences && p.err == nil {
		own, other, ok := p.resume(h, anchors[0])
		if !ok {
			break
		}
		p.align(Hunk{Span{h.Own.From, own}, Span{h.Other.From, other}}, anchors[1:])
		h.Own.From, h.Other.From = own, other
		h = p.trim(h)
	}
	p.align(h, anchors[1:])
}

func (p *Pair) divide(h Hunk) {
	n := h.Own.Len()
	if n != h.Other.Len() || n > smallHunk {
		p.differences = append(p.differences, difference{Hunk: h})
		return
	}
	own, other := p.own.bytes(h.Own.From, h.Own.To), p.other.bytes(h.Other.From, h.Other.To)
	for i := int64(0); i < n; i++ {
		from := i
		for i < n && own[i] != other[i] {
			i++
		}
		if i > from {
			p.differences = append(p.differences, difference{Hunk: h.part(from, i)})
		}
	}
}

// part returns the same stretch of both spans.
func (h Hunk) part(from, to int64) Hunk {
	return Hunk{Span{h.Own.From + from, h.Own.From + to}, Span{h.Other.From + from, h.Other.From + to}}
}

func (h Hunk) shorter() int64 { return min(h.Own.Len(), h.Other.Len()) }
func (h Hunk) longer() int64  { return max(h.Own.Len(), h.Other.Len()) }

// trim takes off the equal bytes at both ends.
func (p *Pair) trim(h Hunk) Hunk {
	const firstStep = 64
	for step, equal := int64(firstStep), true; equal && h.shorter() > 0; step = min(2*step, chunk) {
		n := min(step, h.shorter())
		own, other := p.own.bytes(h.Own.From, h.Own.From+n), p.other.bytes(h.Other.From, h.Other.From+n)
		if equal = bytes.Equal(own, other); !equal {
			for n = 0; own[n] == other[n]; {
				n++
			}
		}
		h.Own.From, h.Other.From = h.Own.From+n, h.Other.From+n
	}
	for step, equal := int64(firstStep), true; equal && h.shorter() > 0; step = min(2*step, chunk) {
		n := min(step, h.shorter())
		own, other := p.own.bytes(h.Own.To-n, h.Own.To), p.other.bytes(h.Other.To-n, h.Other.To)
		if equal = bytes.Equal(own, other); !equal {
			for n = 0; own[len(own)-1-int(n)] == other[len(own)-1-int(n)]; {
				n++
			}
		}
		h.Own.To, h.Other.To = h.Own.To-n, h.Other.To-n
	}
	return h
}

// resume finds the nearest place at which the copies agree again. Its window grows
// until it has one, so the cost is in proportion to the bytes that are passed.
func (p *Pair) resume(h Hunk, anchor int64) (own, other int64, ok bool) {
	// Zeroed sectors move nothing, and what one copy has in their place may well occur again in the other.
	if n := p.zeros(h); n >= sector/2 {
		h.Own.From, h.Other.From = h.Own.From+n, h.Other.From+n
	}
	for reach := 4 * anchor; h.shorter() >= anchor && p.err == nil; reach *= 4 {
		window := Hunk{Span{h.Own.From, min(h.Own.To, h.Own.From+reach)}, Span{h.Other.From, min(h.Other.To, h.Other.From+reach)}}
		size := max(anchor, window.Own.Len()/mostAnchors)
		// Most damage moves nothing, and in a run of one byte any shift would fit.
		if at, ok := p.inStep(window, size); ok {
			return h.Own.From + at, h.Other.From + at, true
		}
		// Between two places that are in step, so few bytes match out of step only because data is alike.
		if anchor > smallHunk || h.Own.Len() != h.Other.Len() {
			own, other, ok = p.shifted(window, size)
		}
		if ok || reach >= h.longer() {
			break
		}
	}
	return own, other, ok
}

// zeros returns for how many bytes from the start of a hunk one copy or the other has a zero.
func (p *Pair) zeros(h Hunk) (n int64) {
	for step := int64(smallHunk); n < h.shorter(); step = min(2*step, chunk) {
		part := h.part(n, min(n+step, h.shorter()))
		own, other := p.own.bytes(part.Own.From, part.Own.To), p.other.bytes(part.Other.From, part.Other.To)
		for i := range own {
			if own[i] != 0 && other[i] != 0 {
				return n
			}
			n++
		}
	}
	return n
}

func (p *Pair) inStep(h Hunk, size int64) (at int64, ok bool) {
	for at+size <= h.shorter() {
		n := min(h.shorter()-at, max(chunk, size))
		own, other := p.own.bytes(h.Own.From+at, h.Own.From+at+n), p.other.bytes(h.Other.From+at, h.Other.From+at+n)
		for i := int64(0); i+size <= n; i, at = i+size, at+size {
			if bytes.Equal(own[i:i+size], other[i:i+size]) {
				return at, true
			}
		}
	}
	return 0, false
}

// The rolling hash is a polynomial in this odd number.
const hashBase = 0x9E3779B97F4A7C15

func hashOf(p []byte) (hash uint64) {
	for _, c := range p {
		hash = (hash + uint64(c)) * hashBase
	}
	return hash
}

// shifted looks for the blocks of the first copy at every offset of the other.
func (p *Pair) shifted(h Hunk, size int64) (own, other int64, ok bool) {
	blocks := newTable(int(h.Own.Len() / size))
	for at := h.Own.From; at+size <= h.Own.To; at += size {
		block := p.own.bytes(at, at+size)
		if 2*len(bytes.Trim(block, "\x00")) < len(block) {
			block = nil // the edge of one zeroed sector is much like that of another
		}
		blocks.add(hashOf(block))
	}
	leaving := uint64(1)
	for range size {
		leaving *= hashBase
	}
	nearest := h.Own.Len() + h.Other.Len()
	for from := h.Other.From; from+size <= h.Other.To && from-h.Other.From < nearest; from += chunk {
		data := p.other.bytes(from, min(from+chunk+size, h.Other.To))
		hash := hashOf(data[:size])
		for i := int64(0); ; i++ {
			if block, found := blocks.find(hash); found {
				at := h.Own.From + int64(block)*size
				if far := at - h.Own.From + from + i - h.Other.From; far < nearest {
					// Hashes that collide end the search, which could otherwise compare at every offset.
					if !bytes.Equal(p.own.bytes(at, at+size), data[i:i+size]) {
						return own, other, ok
					}
					own, other, ok, nearest = at, from+i, true, far
				}
			}
			if i+size == int64(len(data)) {
				break
			}
			hash = (hash - uint64(data[i])*leaving + uint64(data[i+size])) * hashBase
		}
	}
	return own, other, ok
}

// A table finds the first of many hashes or sums that equals another. It never finds
// 0, which is that of zeros: those are damage, and alike wherever they are.
type table struct {
	values []uint64
	slots  []uint32 // an index of values, plus one
	shift  int
}

func newTable(n int) *table {
	// Sparse while that is cheap, as nearly every search is in vain.
	width := bits.Len(uint(max(n+n/2, min(16*n, 1<<19))))
	return &table{values: make([]uint64, 0, n), slots: make([]uint32, 1<<width), shift: 64 - width}
}

func (t *table) slot(v uint64) *uint32 {
	i := int(v >> t.shift)
	for t.slots[i] != 0 && t.values[t.slots[i]-1] != v {
		i = (i + 1) & (len(t.slots) - 1)
	}
	return &t.slots[i]
}

func (t *table) add(v uint64) {
	t.values = append(t.values, v)
	if slot := t.slot(v); *slot == 0 && v != 0 {
		*slot = uint32(len(t.values))
	}
}

func (t *table) find(v uint64) (index int, ok bool) {
	n := *t.slot(v)
	return int(n) - 1, n != 0
}
