package rdb

import "encoding/binary"

const (
	// lookahead is the furthest that a probe reads. All of it is held, so it bounds
	// the memory that a false length can cost.
	lookahead = 16 << 20
	// probeWork is more elements than noise frames without a fault, so a probe that
	// spends it has learnt enough.
	probeWork = 4 << 10
	// longestChain is how many records past the fault a probe frames. That many
	// real keys, however weak, have enough evidence.
	longestChain = 64

	// Credit is in the units of a budget's work. Each byte searched earns a few
	// short probes, which keeps a search linear whatever the bytes are.
	creditPerByte = 8
	// mostDebt lets a search make hundreds of full probes before it has earned them.
	mostDebt = 256 * probeWork
	// Each search may make a few, however much the last one spent.
	freshCredit = 4 * probeWork
	// Credit comes in small steps, or false starts would spend what the keys after them need.
	creditStep = 1 << 10
)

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

// charge takes the cost of decoding or checking n bytes from the credit.
func (s *search) charge(n int) { s.credit -= int64(n / bytesPerWork) }

func (s *search) grant(credit int64) { s.credit = max(s.credit, -mostDebt) + credit }

func (s *search) mayProbe() bool { return s.credit >= -mostDebt }

// find returns the first place in [from, until) whose records run on past the
// fault. A record of noise can end on a real one by chance and swallow those
// between, so a weak candidate gives way to one within it.
func (s *search) find(from, until int64, f fault) (best candidate, found bool) {
	const (
		word = 8
		// A record starts with two zeros at most: a string with the empty name.
		// So of a word of zeros, only the last can start a useful one.
		idleZeros = word - 2
		// A better candidate is sought only this far, or a long value would be searched whole.
		longestRivalry = 2 * holdBytes
	)
	s.grant(freshCredit)
	for p := from; p < until; {
		s.seek(p)
		step := int(min(until-p, creditStep))
		n := min(len(s.grammar.peek(step+blobHead)), step)
		if n == 0 {
			break
		}
		s.credit += int64(n) * creditPerByte
		for end := p + int64(n); p < end && p < until; p++ {
			p += int64(s.kind.dialect.skipHopeless(s.ahead(p), int(min(end, until)-p-1)))
			if ahead := s.ahead(p); len(ahead) > word && binary.LittleEndian.Uint64(ahead) == 0 {
				p += min(idleZeros, end-p-1)
				continue
			}
			if p < best.headEnd {
				continue
			}
			c, ok := s.tryAt(p, f, !found)
			if !ok {
				p = max(p, c.deadEnd-1) // each of those would fail alike
				continue
			}
			if best.wellNamed && !c.wellNamed {
				continue
			}
			best, found = c, true
			until = min(c.weakUntil, p+longestRivalry)
		}
	}
	return best, found
}

// tryAt probes for each thing that the bytes at p may start.
func (s *search) tryAt(p int64, f fault, nodesToo bool) (candidate, bool) {
	if !s.mayProbe() || s.endsID(p) {
		return candidate{}, false
	}
	ahead := s.ahead(p)
	isNode, isBlob := nodesToo && ahead[0] == containerPacked && looksLikeBlob(ahead[1:]), looksLikeBlob(ahead)
	if isNode {
		if c, ok := s.probe(p, TypeListQuicklist2, f); ok {
			return c, true
		}
	} else if isBlob && nodesToo {
		if c, ok := s.probe(p, TypeListQuicklist, f); ok {
			return c, true
		}
	}
	if isBlob {
		if end, ok := s.listpackAt(p); ok {
			return candidate{deadEnd: end}, false
		}
	}
	if s.kind.isPayload || !s.kind.dialect.mayStartRecord(s.ahead(p)) {
		return candidate{}, false
	}
	c, ok := s.probe(p, 0, f)
	if ok {
		if upTo, among := s.amongIDs(p); among {
			return candidate{deadEnd: upTo}, false
		}
	}
	return c, ok
}

// listpackAt reports whether a sound listpack is at p, such as a stream's node, and where
// it ends. No record starts within one, though its entries can read as a chain of them.
func (s *search) listpackAt(p int64) (end int64, ok bool) {
	ok = s.onTrial(p, func() bool {
		s.grammar.str(RoleListpack)
		end = s.offset()
		return s.ok() && s.isSound(&s.items[len(s.items)-1])
	})
	return end, ok
}

// probe frames from p: nodes of a list if nodeType is not 0, and then records.
func (s *search) probe(p int64, nodeType Type, f fault) (candidate, bool) {
	c := candidate{offset: p, nodeType: nodeType}
	ok := s.onTrial(p, func() bool { return (nodeType == 0 || s.probeNodes(&c)) && s.probeRecords(&c, f) })
	return c, ok
}

// onTrial frames from p with the same grammar, pays for it, and takes it all back.
func (s *search) onTrial(p int64, frame func() bool) bool {
	nItems, nRecords, db, checkInAt, workLeft := len(s.items), len(s.records), s.db, s.checkInAt, s.workLeft
	s.seek(p)
	s.probing, s.checkInAt, s.workLeft = true, s.pos+lookahead, probeWork
	buffered := len(s.buf)

	ok := frame()

	s.credit -= int64(probeWork - max(s.workLeft, 0))
	s.charge(len(s.buf) - buffered)
	s.items, s.records, s.db, s.checkInAt, s.workLeft = s.items[:nItems], s.records[:nRecords], db, checkInAt, workLeft
	s.probing, s.pinned, s.fault = false, false, fault{}
	s.seek(p)
	return ok
}

// noteString is told the stored size of the long strings that are not a probe's.
func (s *search) noteString(stored uint64) {
	s.sawLongStrings = s.sawLongStrings || stored > nearFault
}

// worthReading reports whether a probe should read a string. Noise is full of
// claims to long ones.
func (s *search) worthReading(it *Item, stored uint64) bool {
	if stored <= nearFault {
		return true
	}
	if s.sawLongStrings || s.header.Version == 0 && it.Offset < lookahead {
		return true // the file has such strings, or may have
	}
	if it.Role.IsBlob() {
		s.grammar.peek(blobHead)
		return looksLikeBlob(s.ahead(it.Offset))
	}
	n := len(s.items)
	if n == 0 || s.items[n-1].Size > longestName {
		return false
	}
	before := s.grammar.text(&s.items[n-1])
	return len(before) >= shortName && isText(before)
}

// probeNodes reports whether a sound node is at pos, and counts those after it.
func (s *search) probeNodes(c *candidate) bool {
	if s.grammar.node(c.nodeType); !s.ok() {
		return false
	}
	if !s.isSound(&s.items[len(s.items)-1]) {
		return false
	}
	nItems := len(s.items)
	for c.nodes = 1; s.ok(); c.nodes++ {
		c.nodeBytes, s.items, s.workLeft = s.offset()-c.offset, s.items[:nItems], probeWork
		if c.counted = !s.nodeAhead(c.nodeType); c.counted || !s.grammar.more() {
			break
		}
		s.grammar.node(c.nodeType)
	}
	s.credit -= c.nodes
	return true
}

// probeRecords reports whether the records at pos are real. The more that is
// known of why their chain stops, the less evidence it needs.
func (s *search) probeRecords(c *candidate, f fault) bool {
	var ch chain
	if c.nodeType != 0 {
		ch.evidence = blobEvidence
	}
	for beyond := 0; beyond < longestChain; {
		reached := s.offset()
		if !s.ok() {
			reached = s.fault.offset
		}
		passed := reached > f.offset || s.kind.isPayload && reached == s.size
		switch {
		case passed && ch.convinces(enoughEvidence):
			return true
		case s.fault.reason == probedEnough && s.workLeft < 0: // thousands of elements framed
			return ch.convinces(keyEvidence) || ch.keys == 1 && !ch.firstBinary
		case s.fault.reason == probedEnough: // a huge string, which is only a claim
			r := s.last()
			named := r.Offset == c.offset && r.Type == TypeString && ch.convinces(shortKeyEvidence)
			return named || ch.convinces(someEvidence)
		case !s.ok() && ch.keys-ch.binaryKeys >= longestChain/2: // more damage ends them
			return true
		case s.fault.ranOut():
			return passed && !f.ranOut() && ch.convinces(someEvidence)
		case !s.ok() || s.kind.isPayload:
			return false
		case passed:
			beyond++
		}
		if !s.grammar.more() {
			continue
		}
		// One blob may be a real record's that a false start ran into, so it takes two.
		if !ch.mayHideRecords && ch.convinces(2*blobEvidence) {
			c.deadEnd = s.offset()
		}
		first := s.offset() == c.offset
		if s.grammar.record() {
			return ch.namesAgree() && s.believableEnd(ch.evidence, f)
		}
		if !s.weigh(&ch, c, first) {
			return false
		}
	}
	return false
}
