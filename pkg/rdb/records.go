package rdb

import "math"

const (
	maxAttributes  = 16
	maxMetaClasses = 7
	maxSlot        = 1<<14 - 1
)

// open starts a record at pos.
func (s *Scanner) open(kind Kind) *Record {
	n := int32(len(s.items))
	s.records = append(s.records, Record{})
	r := s.last()
	r.Offset, r.DB, r.Kind, r.First = s.offset(), s.db, kind, true
	r.lo, r.key, r.value, r.hi = n, noKey, n, n
	return r
}

// close ends the open record at pos, unless its framing was lost.
func (s *Scanner) close() {
	if s.ok() {
		r := s.last()
		r.End, r.hi, r.Last = s.offset(), int32(len(s.items)), true
	}
}

// record frames one record, and reports whether it is the end marker.
func (s *Scanner) record() (end bool) {
	r := s.open(KindKey)
	r.TypeOffset = r.Offset
	c := s.byte()
	t := s.dialect.types[c]
	if t >= typeIsAnAttribute {
		if t == typeIsAnAttribute {
			c = s.attributes(r, c)
			t = s.dialect.types[c]
		}
		if t == typeIsAnOpcode && s.ok() && r.TypeOffset == r.Offset && (!s.isPayload || c == byte(OpFunction2)) {
			return s.opcode(r, s.dialect.opcodes[c])
		}
		if t >= typeIsAnAttribute {
			why := strayAttribute
			if t == typeUnknown || s.isPayload {
				why = unknownType
			}
			s.fail(why, r.TypeOffset, uint64(c))
			return false
		}
	}
	if !s.isPayload {
		// Three zeros are a key; six are the same key twice, so they are damage.
		if c == 0 && (s.pos >= len(s.buf) || s.buf[s.pos] == 0) && s.zerosAhead(5) {
			s.fail(zeroRun, r.TypeOffset, 0)
		}
		s.str(RoleValue)
		if !s.ok() {
			return false
		}
		r.key = int32(len(s.items) - 1)
	} else if !s.ok() {
		return false
	}
	r.Type, r.ValueOffset, r.value = t, s.offset(), int32(len(s.items))
	t.layout().frame(s, r)
	s.close()
	return false
}

// attributes reads what stands before a key's type, and returns the type byte.
func (s *Scanner) attributes(r *Record, c byte) byte {
	s.pinned = true
	for range maxAttributes {
		op := s.dialect.opcodes[c]
		// KeyDB puts aux fields between a key's expiry and its type.
		if s.dialect.types[c] != typeIsAnAttribute && op != OpAux && op != opSlotNumber || s.isPayload && op != OpKeyMeta {
			break
		}
		s.items = append(s.items, Item{Offset: r.TypeOffset, Count: uint32(op), Role: RoleAttribute, form: formMark})
		s.attribute(r, op)
		if !s.ok() {
			break
		}
		r.TypeOffset = s.offset()
		c = s.byte()
	}
	s.pinned = false
	return c
}

func (s *Scanner) attribute(r *Record, op Opcode) {
	switch op {
	case OpExpireTimeMs:
		r.ExpireMs = int64(s.uint64())
		r.HasExpiry = r.ExpireMs != -1 // a server's own mark for none
	case OpExpireTime:
		r.ExpireMs, r.HasExpiry = int64(int32(s.uint32()))*1000, true
	case OpIdle:
		s.number()
	case opRAMLRU, opSlotNumber:
		s.length()
	case OpFreq:
		s.byte()
	case OpAux:
		s.strs(2, RoleOther)
	case OpKeyMeta:
		for n := s.upTo(maxMetaClasses); n > 0; n-- {
			s.uint32()
			s.moduleValues()
		}
	case opDflyKeyFlags:
		const memcached = 2
		if s.uint32()&memcached != 0 {
			s.uint32()
		}
	}
}

func (s *Scanner) opcode(r *Record, op Opcode) (end bool) {
	r.Kind, r.Opcode, r.ValueOffset = KindOpcode, op, s.offset()
	switch op {
	case OpEOF:
		return true
	case OpSelectDB:
		if r.Len = s.upTo(math.MaxInt32); s.ok() {
			s.db, r.DB = int32(r.Len), int32(r.Len)
		}
	case OpResizeDB:
		r.Len = s.count()
		if s.count(); s.ok() && !s.probing && !s.namedDragonfly {
			s.readAsDragonfly(false)
		}
	case OpAux:
		s.aux(r)
	case OpFunction2:
		s.str(RoleValue)
	case OpFunctionPreGA:
		s.preReleaseLibrary(r)
	case OpModuleAux:
		r.Len = s.length()
		if at, tag := s.offset(), s.length(); tag != moduleUint {
			s.fail(badModuleTag, at, tag)
		}
		s.length()
		s.moduleValues()
	case OpSlotInfo:
		s.upTo(maxSlot)
		s.count()
		s.count()
	case OpHashTemplate:
		s.template(r)
	default:
		s.forkOpcode(op)
	}
	s.close()
	return false
}

func (s *Scanner) aux(r *Record) {
	if s.str(RoleValue); !s.ok() {
		return
	}
	r.key, r.value, r.ValueOffset = int32(len(s.items)-1), int32(len(s.items)), s.offset()
	if s.str(RoleValue); s.ok() && !s.probing {
		name, value := s.stored(&s.items[r.key]), s.stored(&s.items[r.value])
		s.spotDragonfly(name, value)
		s.spotAOF(name, value)
	}
}

func (s *Scanner) preReleaseLibrary(r *Record) {
	s.str(RoleValue)
	s.str(RoleValue)
	if s.number() != 0 {
		s.str(RoleOther)
	}
	if s.ok() {
		r.key, r.value, r.ValueOffset = r.lo, int32(len(s.items)), s.offset()
		s.str(RoleValue)
	}
}

func (s *Scanner) template(r *Record) {
	id := s.number()
	r.Len = id
	at, n := s.offset(), s.count()
	if _, taken := s.templates[id]; n == 0 || taken && !s.probing {
		s.fail(badOperand, at, n)
	}
	s.members(n)
	if s.ok() && !s.probing {
		if s.templates == nil {
			s.templates = map[uint64]uint64{}
		}
		s.templates[id] = n
	}
}
