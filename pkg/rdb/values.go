package rdb

import (
	"math"
	"slices"
	"strconv"
)

const (
	containerPlain  = 1
	containerPacked = 2
	maxFieldExpiry  = 1<<48 - 1
)

// value frames a key's value. A batch may end within it, so r is not valid
// after the first call of more.
func (s *Scanner) value(r *Record) {
	switch t := r.Type; t {
	case TypeString:
		s.str(RoleValue)
	case TypeListQuicklist, TypeListQuicklist2:
		r.Len = s.count()
		for n := r.Len; n > 0 && s.more(); n-- {
			s.node(t)
		}
	case TypeList:
		r.Len = s.count()
		s.strs(r.Len, RoleValue)
	case TypeSet:
		r.Len = s.count()
		s.members(r.Len)
	case TypeHash:
		r.Len = s.count()
		s.pairs(r.Len, RoleMember)
	case TypeZSet, TypeZSet2:
		r.Len = s.count()
		for n := r.Len; n > 0 && s.more(); n-- {
			s.member()
			s.score(t)
		}
	case TypeListZiplist, TypeZSetZiplist, TypeHashZiplist:
		r.Len = 1
		s.str(RoleZiplist)
	case TypeHashListpackEx, TypeSetListpackEx:
		s.uint64()
		fallthrough
	case TypeHashListpack, TypeZSetListpack, TypeSetListpack, TypeHashListpackExPreGA, TypeHashTmplLPRef:
		r.Len = 1
		s.str(RoleListpack)
	case TypeSetIntset:
		r.Len = 1
		s.str(RoleIntset)
	case TypeHashZipmap:
		r.Len = 1
		s.str(RoleZipmap)
	case TypeModule2:
		r.Len = s.length()
		s.moduleValues()
	case TypeStreamListpacks, TypeStreamListpacks2, TypeStreamListpacks3, TypeStreamListpacks4, TypeStreamListpacks5:
		s.stream(t)
	case TypeHashMetadataPreGA, TypeHashMetadata, TypeSetMetadata:
		s.expiringMembers(r)
	case TypeHashTmplLP, TypeHashTmplArray, TypeHashTmplArrayRef:
		s.templateHash(r)
	case TypeArray:
		s.array(r)
	case TypeBitmap:
		s.number()
		s.str(RoleOther)
	case typeGCRA14, typeGCRA15, typeGCRA17:
		s.number()
	default:
		s.forkValue(r)
	}
}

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

func (s *Scanner) pairs(n uint64, first Role) {
	for ; n > 0 && s.more(); n-- {
		s.refuseZeros()
		s.str(first)
		s.str(RoleOther)
	}
}

func (s *Scanner) score(t Type) {
	const textNaN = 253 // 254 and 255 are the infinities
	at := s.offset()
	if t == TypeZSet2 {
		if math.IsNaN(math.Float64frombits(s.uint64())) {
			s.flaw(nanScore, at)
		}
		return
	}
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
	score, err := strconv.ParseFloat(string(s.buf[s.pos-n:s.pos]), 64)
	if err != nil && !math.IsInf(score, 0) || slices.Contains(s.buf[s.pos-n:s.pos], '_') { // which only Go reads past
		s.flaw(unreadableScore, at)
	} else if math.IsNaN(score) {
		s.flaw(nanScore, at)
	}
}

// expiringMembers frames a hash or set whose members each have an expiry,
// stored as the distance from the earliest.
func (s *Scanner) expiringMembers(r *Record) {
	t, earliest := r.Type, uint64(1)
	if t != TypeHashMetadataPreGA {
		at := s.offset()
		if earliest = s.uint64(); earliest > maxFieldExpiry+1 {
			s.flaw(expiryRange, at)
			earliest = 1
		}
	}
	r.Len = s.count()
	for n := r.Len; n > 0 && s.more(); n-- {
		s.refuseZeros()
		if at, ttl := s.offset(), s.length(); ttl != 0 && (ttl > maxFieldExpiry+1 || earliest+ttl-1 > maxFieldExpiry) {
			s.flaw(expiryRange, at)
		}
		s.str(RoleMember)
		if t != TypeSetMetadata {
			s.str(RoleOther)
		}
	}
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
	const tagString, tagInt, tagFloat, tagShortString = 0, 1, 2, 3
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

// shortString frames an array's string that a server keeps within a pointer.
func (s *Scanner) shortString() {
	const longest = 7
	if s.str(RoleValue); !s.ok() {
		return
	}
	it := s.items[len(s.items)-1]
	if it.form != formLZF {
		s.items = s.items[:len(s.items)-1]
		it.Size = len(s.text(&it))
	}
	if it.Size > longest {
		s.flaw(longShortString, it.End()-1)
	}
}
