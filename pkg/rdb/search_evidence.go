package rdb

import (
	"math"
	"slices"
	"unicode/utf8"
)

const (
	// Evidence is in bits: roughly, how unlikely the bytes are by chance.
	enoughEvidence   = 64
	someEvidence     = 20
	keyEvidence      = 3 + strongKey*3/2
	shortKeyEvidence = 3 + 3*3/2
	blobEvidence     = 100
	numberEvidence   = 9 // any bytes spell a number, so only its first says anything

	maxProbedKey = 1 << 10
	strongKey    = 6  // bytes of text
	usualHead    = 32 // bytes of attributes
	usualDBs     = 16
)

// A tally weighs a chain of records.
type tally struct {
	evidence     int
	keys, binary int
	empty        int // keys
	firstBinary  bool
	leapt        bool // over so many bytes, unchecked, that real records may lie among them
}

// convincing holds a binary key to a higher bar than text: noise is binary, so
// one counts only among others like it.
func (t *tally) convincing(evidence, keys int) bool {
	return t.evidence >= evidence && (!t.firstBinary || t.keys >= keys && 2*t.binary >= t.keys)
}

// weigh adds the record just framed to the tally, and reports whether the
// chain may be real.
func (s *Scanner) weigh(t *tally, c *candidate, first bool) bool {
	r := s.last()
	if r.ValueOffset == 0 {
		return !first
	}
	evidence, text := s.evidence(len(s.records) - 1)
	t.evidence += evidence
	t.leapt = t.leapt || evidence < blobEvidence && (r.End-r.Offset > smallestOverrun || r.Kind == KindKey && !text && !first && !t.firstBinary)
	if r.Kind == KindKey {
		if t.keys++; !text {
			t.binary++
		}
		it := &s.items[r.key]
		if it.Stored == 0 {
			t.empty++
		}
		// Runs of small numbers read as the empty key, over and over.
		if t.empty > 1 || it.Size > maxProbedKey && t.evidence < enoughEvidence && !isText(s.text(it)) {
			return false
		}
	}
	if !first {
		return true
	}
	if r.End == 0 && slices.ContainsFunc(s.itemsOf(r), func(it Item) bool { return it.state != sound }) {
		return false
	}
	if r.Kind != KindKey {
		c.weakUntil = r.End
		return evidence > 0
	}
	t.firstBinary = !text
	longHead := r.TypeOffset-r.Offset > usualHead
	if r.HasExpiry && !longHead {
		c.headEnd = r.TypeOffset + 1
	}
	if !text || s.items[r.key].Size < strongKey || longHead {
		c.weakUntil = r.End
		if r.End == 0 && s.fuel < 0 && text && !longHead {
			c.weakUntil = 0 // thousands of members vouch for a short name
		} else if r.End == 0 {
			c.weakUntil = math.MaxInt64
		}
		return s.believableHead(r) && (r.End == 0 || s.allSound(r))
	}
	// A good key does not vouch for a long value that is bad, or that any bytes would make.
	c.wellNamed = true
	if r.End != 0 && evidence < blobEvidence && r.End-r.Offset > smallestOverrun {
		if c.wellNamed = s.allSound(r); !c.wellNamed || r.Type == TypeString && !s.itemsOf(r)[0].Compressed() {
			c.weakUntil = r.End
		}
	}
	return s.believableHead(r)
}

// believableHead keeps the last bytes of a gap from passing as an expiry.
func (s *Scanner) believableHead(r *Record) bool {
	const year2000, year9999 = 946684800e3, 253402300800e3
	inSeconds := s.span(r.Offset, r.Offset+1)[0] == byte(OpExpireTime)
	return !r.HasExpiry || r.ExpireMs > year2000 && r.ExpireMs < year9999 && (!inSeconds || s.summary.Header.Version < 3)
}

// evidence weighs one record of the batch being built, whole or not.
func (s *Scanner) evidence(i int) (bits int, textKey bool) {
	r := &s.records[i]
	if r.key >= 0 {
		it := &s.items[r.key]
		if it.Size <= maxProbedKey {
			key := s.text(it)
			if textKey = isText(key); it.form == formInt {
				bits = numberEvidence
			} else if textKey {
				bits = 3 + min(len(key), 16)*3/2
			} else if r.Kind == KindKey && !allZero(key) {
				bits = 5
			}
		}
	}
	items := s.itemsOf(r)
	if r.Kind == KindOpcode {
		afterSelect := i > 0 && s.records[i-1].Opcode == OpSelectDB
		switch {
		case r.End == 0:
		case r.Opcode == OpSelectDB && r.Len < usualDBs:
			next := s.span(r.End, r.End+1)
			if v := s.summary.Header.Version; v < 7 || len(next) == 0 || next[0] == byte(OpResizeDB) || !s.search.probing {
				bits = 8
			}
		case r.Opcode == OpResizeDB && afterSelect:
			bits = 8
		case r.Opcode == OpModuleAux, r.Opcode == OpFunction2 && hasShebang(s.text(&items[0])):
			bits = someEvidence
		}
		return bits, textKey
	}
	for j := range items[:min(len(items), 2)] {
		if items[j].Role.IsBlob() {
			if _, ok := s.verify(&items[j]); ok {
				return bits + blobEvidence, textKey
			}
		}
	}
	return bits, textKey
}

func hasShebang(code []byte) bool { return len(code) > 2 && code[0] == '#' && code[1] == '!' }

// itemsOf returns the value items of a record that may still be open.
func (s *Scanner) itemsOf(r *Record) []Item {
	if r.End == 0 {
		return s.items[r.value:]
	}
	return s.items[r.value:r.hi]
}

func (s *Scanner) allSound(r *Record) bool {
	items := s.itemsOf(r)
	for i := range items {
		if _, ok := s.verify(&items[i]); !ok {
			return false
		}
	}
	return true
}

// believableEnd judges an end marker at the end of a chain.
func (s *Scanner) believableEnd(evidence int, f fault) bool {
	summed := s.summary.Header.hasChecksum()
	if f.reason == earlyEnd && s.last().Offset == f.offset {
		return false
	}
	// Valkey writes "no expiry" for a field as eight FF: the end opcode, and seven more.
	const noExpiry = "\xFF\xFF\xFF\xFF\xFF\xFF\xFF"
	if summed && string(s.take(checksumSize)[:len(noExpiry)]) == noExpiry {
		return false
	}
	tail := tailOf(s.peek(tailPeek))
	switch {
	case !s.ok():
		return false
	case tail == TailUnknown, tail == TailZeros:
		return evidence >= someEvidence && s.offset() > f.offset
	case evidence > 0 && !f.ranOut() || evidence >= keyEvidence:
		return true
	case !f.ranOut():
		return tail == TailNone && s.summary.Header.Version != 0 || tail == TailEndMark
	case !summed:
		return false
	}
	// A cut can fall nine bytes after any FF, so only the checksum can tell.
	sum := s.sumTo(s.offset())
	return sum.verdict() != ChecksumMismatch && evidence > 0 || sum.verdict() == ChecksumOK || sum.flip() != nil
}

func isText(p []byte) bool {
	for _, c := range p {
		if c < ' ' || c == 0x7F {
			return false
		}
	}
	return len(p) > 0 && utf8.Valid(p)
}
