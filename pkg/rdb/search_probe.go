package rdb

import (
	"encoding/binary"
)

const (
	lookahead = 16 << 20 // the furthest that a probe reads
	probeFuel = 4 << 10

	// Each byte searched earns this much work, which keeps a search linear
	// whatever the bytes are.
	creditPerByte = 8
	startCredit   = 1 << 20
)

// search is the state of looking for records after a fault.
type search struct {
	probing bool
	credit  int64
	doubt   int  // how many more records to mark AfterGap
	mimic   bool // strings may be the parts of the value that the gap broke
	gaps    int

	overruns []Stretch // of Options, and still ahead

	longStrings bool // were among the real records
}

// A candidate is a place where real records, or real nodes, go on.
type candidate struct {
	offset int64
	// weakUntil is the end of a first record that proves little by itself, and
	// headEnd is past the attributes that are surely its own.
	weakUntil, headEnd int64
	wellNamed          bool // so it gives way only to another that is
	// deadEnd is the last of some real records that stop short of the fault.
	deadEnd int64

	nodeType  Type // if it starts with nodes
	nodes     int64
	nodeBytes int64
	counted   bool // the nodes end within the lookahead
}

// find returns the first place in [from, until) whose records run on past the
// fault. A record of noise can end on a real one by chance and swallow those
// between, so a weak candidate gives way to one within it.
func (s *Scanner) find(from, until int64, f fault) (best candidate, found bool) {
	s.search.credit = max(s.search.credit, -startCredit) + startCredit/64
	// Credit comes in small steps, or false starts would spend what the keys after them need.
	const margin, longestStep = 32, 1 << 10
	for p := from; p < until; {
		s.seek(p)
		step := int(min(until-p, longestStep))
		n := min(len(s.peek(step+margin)), step)
		if n == 0 {
			break
		}
		s.search.credit += int64(n) * creditPerByte
		for end := p + int64(n); p < end && p < until; p++ {
			p += int64(s.dialect.passOver(s.buf[p-s.base:], int(min(end, until)-p-1)))
			ahead := s.buf[p-s.base:]
			if len(ahead) > 8 && binary.LittleEndian.Uint64(ahead) == 0 {
				p += min(6, end-p-1)
				continue
			}
			if p < best.headEnd {
				continue
			}
			c, ok := s.tryAt(p, ahead, f, !found)
			if !ok {
				p = max(p, min(c.deadEnd, until)-1) // each of those would fail alike
				continue
			}
			if best.wellNamed && !c.wellNamed {
				continue
			}
			best, found = c, true
			until = min(c.weakUntil, p+2*holdBytes)
		}
	}
	return best, found
}

func (s *Scanner) tryAt(p int64, ahead []byte, f fault, nodesToo bool) (candidate, bool) {
	if s.search.credit < -startCredit {
		return candidate{}, false
	}
	if nodesToo {
		if ahead[0] == containerPacked && startsBlob(ahead[1:]) {
			if c, ok := s.probe(p, TypeListQuicklist2, f); ok {
				return c, true
			}
		} else if startsBlob(ahead) {
			if c, ok := s.probe(p, TypeListQuicklist, f); ok {
				return c, true
			}
			ahead = s.buf[p-s.base:]
		}
	}
	if s.bare || !s.startsRecord(ahead) {
		return candidate{}, false
	}
	return s.probe(p, 0, f)
}

func (s *Scanner) probe(p int64, nodeType Type, f fault) (candidate, bool) {
	c := candidate{offset: p, nodeType: nodeType}
	ok := s.onTrial(p, func() bool { return (nodeType == 0 || s.probeNodes(&c)) && s.probeRecords(&c, f) })
	return c, ok
}

// onTrial frames from p with the same grammar, and takes it all back.
func (s *Scanner) onTrial(p int64, frame func() bool) bool {
	nItems, nRecords, db, mark, fuel := len(s.items), len(s.records), s.db, s.mark, s.fuel
	s.seek(p)
	s.search.probing, s.mark, s.fuel = true, s.pos+lookahead, probeFuel
	buffered := len(s.buf)

	ok := frame()

	s.search.credit -= int64(probeFuel-max(s.fuel, 0)) + int64(len(s.buf)-buffered)/fuelBytes
	s.items, s.records, s.db, s.mark, s.fuel = s.items[:nItems], s.records[:nRecords], db, mark, fuel
	s.search.probing, s.pinned, s.fault = false, false, fault{}
	s.seek(p)
	return ok
}

// worthReading reports whether a probe should read a long string. Noise is full
// of such claims.
func (s *Scanner) worthReading(it *Item) bool {
	const shortestKey = 3
	if s.search.longStrings || s.summary.Header.Version == 0 && it.Offset < lookahead {
		return true // the file has such strings, or may have
	}
	if it.Role.IsBlob() {
		s.peek(32)
		return startsBlob(s.buf[it.Offset-s.base:])
	}
	n := len(s.items)
	if n == 0 || s.items[n-1].Size > maxProbedKey {
		return false
	}
	before := s.text(&s.items[n-1])
	return len(before) >= shortestKey && isText(before)
}

func (s *Scanner) probeNodes(c *candidate) bool {
	if s.node(c.nodeType); !s.ok() {
		return false
	}
	if _, ok := s.verify(&s.items[len(s.items)-1]); !ok {
		return false
	}
	nItems := len(s.items)
	for c.nodes = 1; s.ok(); c.nodes++ {
		c.nodeBytes, s.items, s.fuel = s.offset()-c.offset, s.items[:nItems], probeFuel
		if c.counted = !s.nodeAhead(c.nodeType); c.counted || !s.more() {
			break
		}
		s.node(c.nodeType)
	}
	s.search.credit -= c.nodes
	return true
}

func (s *Scanner) probeRecords(c *candidate, f fault) bool {
	const keysToCompare, longestChain = 4, 64
	var t tally
	if c.nodeType != 0 {
		t.evidence = blobEvidence
	}
	for beyond := 0; beyond < longestChain; {
		reached := s.offset()
		if !s.ok() {
			reached = s.fault.offset
		}
		passed := reached > f.offset || s.bare && reached == s.size
		switch {
		case passed && t.convincing(enoughEvidence, keysToCompare):
			return true
		case s.fault.reason == probedEnough && s.fuel < 0: // thousands of elements framed
			return t.convincing(keyEvidence, keysToCompare) || t.keys == 1 && !t.firstBinary
		case s.fault.reason == probedEnough: // a huge string, which is only a claim
			r := s.last()
			named := r.Offset == c.offset && r.ValueOffset != 0 && r.Type == TypeString && t.convincing(shortKeyEvidence, keysToCompare)
			return named || t.convincing(someEvidence, keysToCompare)
		case !s.ok() && t.keys-t.binary >= longestChain/2: // more damage ends them
			return true
		case s.fault.ranOut():
			return passed && !f.ranOut() && t.convincing(someEvidence, keysToCompare)
		case !s.ok() || s.bare:
			return false
		case passed:
			beyond++
		}
		if !s.more() {
			continue
		}
		if !passed && !t.leapt && t.convincing(2*blobEvidence, keysToCompare) {
			c.deadEnd = s.offset()
		}
		first := s.offset() == c.offset
		if s.record() {
			return t.convincing(0, 0) && s.believableEnd(t.evidence, f)
		}
		if !s.weigh(&t, c, first) {
			return false
		}
	}
	return false
}
