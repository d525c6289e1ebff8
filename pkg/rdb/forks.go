package rdb

import "math"

// These frame the types of Valkey, KeyDB and Dragonfly that are like no other.

func (s *Scanner) valkeyPaths(r *Record) {
	r.Len = s.count()
	for paths := r.Len; paths > 0 && s.more(); paths-- {
		s.member()
		s.pairs(s.count(), RoleOther)
	}
}

func (s *Scanner) keyDBCron(*Record) {
	s.str(RoleOther)
	s.take(16)
	s.strs(s.count(), RoleOther)
	s.strs(s.count(), RoleOther)
}

func (s *Scanner) dragonflyJSON(*Record) { s.str(RoleOther) }

func (s *Scanner) dragonflyBloom(r *Record) {
	chunked := r.Type == typeDflyBloom2
	s.length()
	s.take(16)
	s.lengths(3)
	for n := s.count(); n > 0 && s.more(); n-- {
		if s.length(); chunked {
			s.chunks()
		} else {
			s.str(RoleOther)
		}
	}
}

func (s *Scanner) dragonflyCountMin(*Record) {
	width, depth := s.upTo(math.MaxUint32), s.upTo(math.MaxUint16)
	s.length()
	s.skip(width * depth * 8)
}

func (s *Scanner) dragonflyTopK(*Record) {
	s.lengths(4)
	s.uint64()
	s.namesAndNumbers()
	s.skip(s.count())
}

func (s *Scanner) dragonflyCuckoo(*Record) {
	s.lengths(6)
	for n := s.count(); n > 0 && s.more(); n-- {
		s.chunks()
	}
}

func (s *Scanner) chunks() {
	for left := s.count(); left > 0 && s.more(); {
		n := s.upTo(left)
		s.skip(n)
		left -= n
	}
}

func (s *Scanner) namesAndNumbers() {
	for n := s.count(); n > 0 && s.more(); n-- {
		s.str(RoleOther)
		s.length()
	}
}

// forkOpcode frames the opcodes of Valkey, Redis Enterprise and Dragonfly.
func (s *Scanner) forkOpcode(op Opcode) {
	switch op {
	case OpSlotImport:
		s.str(RoleOther)
		for n := s.count(); n > 0 && s.more(); n-- {
			s.upTo(maxSlot)
			s.upTo(maxSlot)
		}
	case OpUpdate:
		for n := s.respHeader('*'); n > 0 && s.more(); n-- {
			s.skip(s.respHeader('$'))
			s.expect('\r')
			s.expect('\n')
		}
	case opSlotNumber:
		s.length()
	case opDflySyncEnd, opDflyJournalAt:
		s.uint64()
	case opDflyJournal:
		s.length()
		s.str(RoleOther)
	case opDflyDocuments:
		s.length()
		s.str(RoleOther)
		s.namesAndNumbers()
	case opDflyVectors:
		s.str(RoleOther)
		s.length()
		for n := s.count(); n > 0 && s.more(); n-- {
			s.take(12)
			for levels := uint64(s.uint32()) + 1; levels > 0 && s.more(); levels-- {
				s.skip(4 * uint64(s.uint32()))
			}
		}
	}
}

func (s *Scanner) expect(want byte) {
	if at, c := s.offset(), s.byte(); c != want {
		s.fail(badOperand, at, uint64(c))
	}
}

// respHeader reads a line such as "*3\r\n".
func (s *Scanner) respHeader(mark byte) (n uint64) {
	s.expect(mark)
	for s.ok() {
		switch at, c := s.offset(), s.byte(); {
		case c == '\r':
			s.expect('\n')
			return n
		case c < '0' || c > '9' || n > absurdLength:
			s.fail(badOperand, at, uint64(c))
		default:
			n = n*10 + uint64(c-'0')
		}
	}
	return 0
}
