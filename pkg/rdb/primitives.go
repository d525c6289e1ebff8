package rdb

import (
	"encoding/binary"
	"math"
)

const (
	len14Bits = 0x40
	len32Bits = 0x80
	len64Bits = 0x81
	encInt8   = 0xC0
	encInt16  = 0xC1
	encInt32  = 0xC2
	encLZF    = 0xC3

	// No server has a terabyte in one string, or a trillion of anything in one key.
	absurdLength = 1 << 40
	// The longest LZF reference makes 264 bytes of 3.
	maxLZFRatio = 88
)

// take consumes n bytes. The slice lives until the next read, and is all zeros
// if the input has ended. n is at most 16.
func (s *Scanner) take(n int) []byte {
	if n > len(s.buf)-s.pos && !s.fill(n) {
		s.fail(endOfInput, s.buffered(), 0)
		return zeros[:n]
	}
	s.pos += n
	return s.buf[s.pos-n : s.pos]
}

var zeros [64]byte

func (s *Scanner) byte() byte {
	if p := s.pos; p < len(s.buf) {
		s.pos++
		return s.buf[p]
	}
	return s.take(1)[0]
}

func (s *Scanner) uint32() uint32 { return binary.LittleEndian.Uint32(s.take(4)) }

func (s *Scanner) uint64() uint64 { return binary.LittleEndian.Uint64(s.take(8)) }

// skip consumes n bytes that are not a string, letting batches end among them.
func (s *Scanner) skip(n uint64) {
	for n > 0 && s.more() {
		step := min(n, readBytes)
		if !s.fill(int(step)) {
			s.fail(endOfInput, s.buffered(), 0)
			return
		}
		s.pos += int(step)
		n -= step
	}
}

func (s *Scanner) length() uint64 {
	if p := s.pos; p < len(s.buf) && s.buf[p] < len14Bits {
		s.pos++
		return uint64(s.buf[p])
	}
	return s.longLength()
}

func (s *Scanner) longLength() uint64 {
	at := s.offset()
	switch c := s.byte(); {
	case c < len14Bits:
		return uint64(c)
	case c < len32Bits:
		return uint64(c&^len14Bits)<<8 | uint64(s.byte())
	case c == len32Bits:
		return uint64(binary.BigEndian.Uint32(s.take(4)))
	case c == len64Bits:
		return binary.BigEndian.Uint64(s.take(8))
	default:
		s.fail(badLengthByte, at, uint64(c))
		return 0
	}
}

func (s *Scanner) lengths(n int) {
	for range n {
		s.length()
	}
}

// number reads a length where a server takes the largest for a failed read.
func (s *Scanner) number() uint64 { return s.upTo(math.MaxUint64 - 1) }

// count reads how many things follow.
func (s *Scanner) count() uint64 {
	at := s.offset()
	n := s.length()
	if n > absurdLength {
		s.fail(claimAbsurd, at, n)
		return 0
	}
	return n
}

// upTo reads a number that must not be above limit.
func (s *Scanner) upTo(limit uint64) uint64 {
	at := s.offset()
	n := s.length()
	if n > limit {
		s.fail(badOperand, at, n)
		return 0
	}
	return n
}

// str frames a string and lists it as an item. The forms that nearly all
// strings have take no call and one bounds check.
func (s *Scanner) str(role Role) {
	p := s.pos
	if len(s.buf)-p < 8 {
		s.anyString(role)
		return
	}
	b := (*[8]byte)(s.buf[p:])
	var head, stored, size int
	form := formRaw
	switch c := b[0]; {
	case c < len32Bits:
		stored, head = shortLength(c, b[1])
		size = stored
	case c == encLZF && b[1] < len32Bits:
		stored, head = shortLength(b[1], b[2])
		next := b[(1+head)&3]
		if next >= len32Bits {
			s.anyString(role)
			return
		}
		var width int
		size, width = shortLength(next, b[(2+head)&7])
		head, form = 1+head+width, formLZF
		s.workLeft -= size / bytesPerWork
	case c >= encInt8 && c < encLZF:
		head, stored, form = 1, 1<<(c&3), formInt
	default:
		s.anyString(role)
		return
	}
	if head+stored > len(s.buf)-p || int64(stored|size) > s.maxString {
		s.anyString(role)
		return
	}
	s.pos = p + head + stored
	if role != RoleOther || form == formLZF {
		// Filled in place: copying a struct of narrow fields stalls on their stores.
		s.items = append(s.items, Item{})
		it := &s.items[len(s.items)-1]
		it.Offset, it.Stored, it.Size, it.Role, it.head, it.form = s.base+int64(p), stored, size, role, uint8(head), form
	}
}

// shortLength decodes a length of 6 or 14 bits without a branch.
func shortLength(first, second byte) (n, width int) {
	wide := int(first >> 6)
	return (int(first&^len14Bits)<<8 | int(second)) >> (8 - 8*wide&15), 1 + wide
}

func (s *Scanner) anyString(role Role) {
	if len(s.peek(1)) == 0 {
		s.take(1)
		return
	}
	it := Item{Offset: s.offset(), Role: role}
	var stored, size uint64
	switch c := s.buf[s.pos]; {
	case c < encInt8:
		stored = s.length()
		size = stored
	case c < encLZF:
		s.pos++
		it.form, stored = formInt, 1<<(c-encInt8)
	case c == encLZF:
		s.pos++
		it.form, stored = formLZF, s.length()
		size = s.length()
	default:
		s.fail(badStringEncoding, it.Offset, uint64(c))
	}
	if !s.ok() {
		return
	}
	it.head = uint8(s.offset() - it.Offset)
	s.body(it, stored, size)
}

// body consumes the bytes of a string whose sizes are still only claims.
func (s *Scanner) body(it Item, stored, size uint64) {
	if stored > absurdLength {
		s.fail(claimAbsurd, it.Offset, stored)
		return
	}
	// A full size that the stored bytes cannot make is never allocated.
	possible := it.form != formLZF || size <= stored*maxLZFRatio
	held := stored
	if possible {
		held = max(stored, size)
	}
	it.Stored, it.Size = int(min(stored, math.MaxInt/4)), int(min(size, math.MaxInt/4))
	switch {
	case s.probing && (stored > uint64(s.checkInAt-min(s.pos, s.checkInAt)) || !s.search.worthReading(&it, stored)):
		if s.mayHold(min(stored, lookahead)) {
			s.fail(probedEnough, it.Offset, stored)
		}
		s.fail(claimPastEnd, it.Offset, stored)
	case stored > holdString && it.Role.IsBlob() && s.sizeDisagrees(it, size):
		s.fail(claimDisagrees, it.Offset, size)
	case held > uint64(s.maxString) && s.mayHold(stored):
		s.fail(overLimit, it.Offset, held)
	case held > uint64(s.maxString) || !s.fill(it.Stored):
		s.items = append(s.items, it) // what there is of it may be salvaged
		s.fail(claimPastEnd, it.Offset, stored)
	default:
		s.pos += it.Stored
		if !s.probing {
			s.huge = s.huge || held > holdString
			s.search.noteString(stored)
		}
		if it.form == formLZF && possible {
			s.workLeft -= it.Size / bytesPerWork
		}
		if it.Role != RoleOther || it.form == formLZF {
			s.items = append(s.items, it)
		}
	}
}

// mayHold reports whether the input may have n more bytes, without reading far.
func (s *Scanner) mayHold(n uint64) bool {
	buffered := int64(len(s.buf) - s.pos)
	if s.size > 0 {
		return int64(n) <= s.size-s.offset()
	}
	return s.src.has(min(int64(n), lookahead) - buffered)
}

// sizeDisagrees compares a string's size with the one at the start of the
// ziplist or listpack in it, so that a damaged length does not swallow
// gigabytes. Only a large difference counts: a small one is the blob's own fault.
func (s *Scanner) sizeDisagrees(it Item, size uint64) bool {
	if it.form != formRaw || it.Role != RoleZiplist && it.Role != RoleListpack {
		return false
	}
	start := s.peek(4)
	if len(start) < 4 {
		return false
	}
	own := uint64(binary.LittleEndian.Uint32(start))
	return size > lookahead && own > 6 && own < size/2 && s.endsAt(int(own))
}

func (s *Scanner) endsAt(size int) bool {
	return size <= lookahead && s.fill(size) && s.buf[s.pos+size-1] == 0xFF
}

// flaw lists a fault that does not lose the framing as a bad item.
func (s *Scanner) flaw(r reason, offset int64) {
	if s.ok() {
		s.nested = true
		s.items = append(s.items, Item{Offset: offset, Count: uint32(r), Role: RoleOther, form: formMark, state: bad})
	}
}

// zerosAhead reports whether the next n bytes are all zero.
func (s *Scanner) zerosAhead(n int) bool {
	return string(s.peek(n)) == string(zeros[:n])
}

// refuseZeros keeps a zeroed page from reading as thousands of empty strings.
func (s *Scanner) refuseZeros() {
	const run = 16
	if (s.pos >= len(s.buf) || s.buf[s.pos] == 0) && s.zerosAhead(run) {
		s.fail(zeroRun, s.offset(), 0)
	}
}
