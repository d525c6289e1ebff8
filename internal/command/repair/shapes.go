package repair

import (
	"bytes"
	"unicode/utf8"
)

// A shape is what the names of one family have in common: user:7 and user:1234
// have one. The fine shape has the first word, and the coarse one only says
// which signs there are besides letters and digits.
type shape struct{ fine, coarse uint64 }

// garbled is the coarse shape of every name that is not plain text. The fine one has its length.
const garbled = 1 << 63

func garbledShape(name []byte) shape { return shape{garbled | uint64(len(name)), garbled} }

func shapeOf(name []byte) shape {
	const hashPrime = 1099511628211
	if len(name) == 0 {
		return garbledShape(name)
	}
	var s shape
	word, valid := -1, utf8.Valid(name)
	for i, c := range name {
		if isDigit(c) || c|0x20 >= 'a' && c|0x20 <= 'z' {
			continue
		}
		if c < ' ' || !valid {
			return garbledShape(name)
		}
		if s.coarse |= 1 << (min(c, utf8.RuneSelf) % 63); word < 0 {
			word = i
		}
	}
	if word >= 0 {
		name = name[:word]
	}
	// An id has no first word that others would share.
	const shortestID = 8
	stem := bytes.TrimRight(name, "0123456789")
	if len(name) >= shortestID && len(bytes.Trim(name, "0123456789abcdefABCDEF")) == 0 || bytes.ContainsAny(stem, "0123456789") {
		stem = nil
	}
	s.fine = s.coarse
	for _, c := range stem {
		s.fine = (s.fine ^ uint64(c)) * hashPrime
	}
	return s
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

// mostShapes bounds memory.
const mostShapes = 1 << 14

// A tally counts names by one of their two shapes.
type tally struct {
	counts   map[uint64]int64
	overflow bool // so a shape that is not there may have been seen
}

func (t *tally) add(shape uint64, n int64) {
	if t.counts == nil {
		t.counts = map[uint64]int64{}
	}
	if len(t.counts) < mostShapes || t.counts[shape] != 0 {
		t.counts[shape] += n
	} else {
		t.overflow = true
	}
}

// regular reports whether a real name seldom has a shape of its own. The share
// of names that do is the chance that the next one will.
func (t *tally) regular() bool {
	const oneIn = 16
	var names, alone int64
	for _, n := range t.counts {
		if names += n; n == 1 {
			alone++
		}
	}
	return !t.overflow && alone*oneIn <= names && names >= oneIn
}

// A census counts names by both their shapes.
type census struct{ fine, coarse tally }

func (c *census) add(s shape, n int64) {
	c.fine.add(s.fine, n)
	c.coarse.add(s.coarse, n)
}
