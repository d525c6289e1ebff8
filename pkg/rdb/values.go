package rdb

import (
	"bytes"
	"math"
	"slices"
	"strconv"
)

const (
	containerPlain  = 1
	containerPacked = 2
)

// MaxFieldExpiry is the last time at which Redis lets a field or a member expire.
const MaxFieldExpiry = 1<<48 - 1

// neverExpires is the expiry of a field that has none, in Valkey and Dragonfly.
const neverExpires = -1

// A score as text starts with its length, or is one of these bytes.
const (
	textNaN = 253 + iota
	textPlusInfinity
	textMinusInfinity
)

// The tags of an array's elements.
const (
	tagString = iota
	tagInt
	tagFloat
	tagShortString
)

// These frame a key's value. A batch may end within it, so r is not valid after
// the first call of more.

func (s *Scanner) plainString(*Record) { s.str(RoleValue) }

func (s *Scanner) quicklist(r *Record) {
	t := r.Type
	r.Len = s.count()
	for n := r.Len; n > 0 && s.more(); n-- {
		s.node(t)
	}
}

func (s *Scanner) linkedList(r *Record) {
	r.Len = s.count()
	s.strs(r.Len, RoleValue)
}

// oneBlob frames a value that is a single packed string.
func (s *Scanner) oneBlob(r *Record) {
	l := r.Type.layout()
	if l.earliest {
		s.uint64()
	}
	r.Len = 1
	s.str(l.blob)
}

// table frames a count, and then the layout's parts for each field or member.
func (s *Scanner) table(r *Record) {
	l, earliest := r.Type.layout(), uint64(1)
	if l.earliest {
		at := s.offset()
		if earliest = s.uint64(); earliest > MaxFieldExpiry+1 {
			s.flaw(expiryRange, at)
			earliest = 1
		}
	}
	r.Len = s.count()
	// Going through the parts would cost the two commonest tables up to a tenth.
	switch parts := l.parts; {
	case slices.Equal(parts, []part{partName}):
		s.members(r.Len)
	case slices.Equal(parts, []part{partName, partValue}):
		s.pairs(r.Len, RoleMember)
	default:
		s.entries(r.Len, parts, earliest)
	}
}

func (s *Scanner) pairs(n uint64, first Role) {
	for ; n > 0 && s.more(); n-- {
		s.refuseZeros()
		s.str(first)
		s.str(RoleOther)
	}
}

func (s *Scanner) entries(n uint64, parts []part, earliest uint64) {
	for ; n > 0 && s.more(); n-- {
		s.refuseZeros()
		for _, p := range parts {
			switch p {
			case partName:
				s.str(RoleMember)
			case partElement:
				s.str(RoleValue)
			case partValue:
				s.str(RoleOther)
			case partTextExpiry:
				s.textExpiry()
			case partScore:
				if at := s.offset(); math.IsNaN(math.Float64frombits(s.uint64())) {
					s.flaw(nanScore, at)
				}
			case partTextScore:
				s.textScore()
			case partExpiry, partDistance:
				s.expiry(p, earliest)
			}
		}
	}
}

func (s *Scanner) expiry(p part, earliest uint64) {
	at := s.offset()
	if p == partExpiry {
		if int64(s.uint64()) < neverExpires {
			s.flaw(expiryRange, at)
		}
	} else if distance := s.length(); distance != 0 && (distance > MaxFieldExpiry+1 || earliest+distance-1 > MaxFieldExpiry) {
		s.flaw(expiryRange, at)
	}
}

func (s *Scanner) module(r *Record) {
	r.Len = s.length()
	s.moduleValues()
}

func (s *Scanner) bitmap(*Record) {
	s.number()
	s.str(RoleOther)
}

func (s *Scanner) gcra(*Record) { s.number() }

func (s *Scanner) node(t Type) {
	if t == TypeListQuicklist {
		s.refuseZeros()
		s.str(RoleZiplist)
		return
	}
	at := s.offset()
	switch container := s.length(); container {
	case containerPacked:
		s.str(RoleListpack)
	case containerPlain:
		if s.str(RoleValue); s.ok() {
			if it := &s.items[len(s.items)-1]; it.Stored == 0 {
				it.state = bad
			}
		}
	default:
		s.fail(badContainer, at, container)
	}
}

func (s *Scanner) strs(n uint64, role Role) {
	for ; n > 0 && s.more(); n-- {
		s.str(role)
	}
}

func (s *Scanner) member() {
	s.refuseZeros()
	s.str(RoleMember)
}

func (s *Scanner) members(n uint64) {
	for ; n > 0 && s.more(); n-- {
		s.member()
	}
}

func (s *Scanner) textScore() {
	at := s.offset()
	n := int(s.byte())
	if n >= textNaN {
		if n == textNaN {
			s.flaw(nanScore, at)
		}
		return
	}
	if !s.fill(n) {
		s.fail(endOfInput, s.buffered(), 0)
		return
	}
	s.pos += n
	if score, ok := parseScore(s.buf[s.pos-n : s.pos]); !ok {
		s.flaw(unreadableScore, at)
	} else if math.IsNaN(score) {
		s.flaw(nanScore, at)
	}
}

func parseScore(text []byte) (score float64, ok bool) {
	score, err := strconv.ParseFloat(string(text), 64)
	return score, (err == nil || math.IsInf(score, 0)) && !slices.Contains(text, '_') // which only Go reads past
}

// templateHash frames a hash whose names stand apart from its values.
func (s *Scanner) templateHash(r *Record) {
	t, at := r.Type, s.offset()
	var fields uint64
	switch {
	case t == TypeHashTmplArrayRef:
		r.Len = s.length()
		var known bool
		if fields, known = s.templates[r.Len]; !known {
			s.fail(unknownTemplate, at, r.Len)
		}
	case s.upTo(1) == 1:
		fields = s.count()
		r.Len = fields
		s.members(fields)
	default:
		if s.str(RoleListpack); s.ok() {
			// Nothing else says how many values follow.
			names, sound := s.verify(&s.items[len(s.items)-1])
			if fields, r.Len = uint64(names), uint64(names); !sound && t == TypeHashTmplArray {
				s.fail(badOperand, at, 0)
			}
		}
	}
	if t == TypeHashTmplLP {
		s.str(RoleListpack)
	} else {
		s.strs(fields, RoleValue)
	}
}

func (s *Scanner) array(r *Record) {
	at := s.offset()
	if r.Len = s.count(); r.Len == 0 {
		s.fail(badOperand, at, 0)
	}
	if s.upTo(1) == 1 {
		s.number()
	}
	var next uint64
	for n := r.Len; n > 0 && s.more(); n-- {
		s.refuseZeros()
		at, index := s.offset(), s.length()
		if index < next || index == math.MaxUint64 {
			s.flaw(badArrayIndex, at)
		}
		next = index + 1
		switch s.upTo(tagShortString) {
		case tagString:
			s.str(RoleOther)
		case tagShortString:
			s.shortString()
		case tagInt, tagFloat:
			s.uint64()
		}
	}
}

// glance frames a string that is judged at once, and so is listed only if its LZF may be bad.
func (s *Scanner) glance(role Role) (it Item, ok bool) {
	if s.str(RoleValue); !s.ok() {
		return it, false
	}
	last := len(s.items) - 1
	if s.items[last].Role, it = role, s.items[last]; it.form != formLZF {
		s.items = s.items[:last]
	}
	return it, true
}

// textExpiry frames Dragonfly's, which refuses one that is no integer.
func (s *Scanner) textExpiry() {
	if it, ok := s.glance(RoleOther); ok {
		if _, ok := parseSeconds(s.text(&it)); !ok {
			s.flaw(expiryRange, it.End()-1)
		}
	}
}

func parseSeconds(text []byte) (seconds int64, ok bool) {
	seconds, err := strconv.ParseInt(string(bytes.TrimSpace(text)), 10, 64)
	return seconds, err == nil
}

// shortString frames an array's string that a server keeps within a pointer.
func (s *Scanner) shortString() {
	const longest = 7
	it, ok := s.glance(RoleValue)
	if !ok {
		return
	}
	if it.form != formLZF {
		it.Size = len(s.text(&it))
	}
	if it.Size > longest {
		s.flaw(longShortString, it.End()-1)
	}
}
