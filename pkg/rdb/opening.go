package rdb

import (
	"bytes"
	"fmt"
)

// header reads the start of the file, and reports whether that was all of it.
func (s *Scanner) header() (ended bool) {
	s.summary.Checksum = ChecksumAbsent
	s.dialect = dialectOf(Header{}, false)
	start := s.peek(HeaderSize)
	h, ok := ParseHeader(start)
	switch {
	case ok:
	case len(start) == 0:
		s.closedGap(0, corrupt(CodeEmpty, 0, "the file has no bytes"))
		return true
	case isCutHeader(start):
		s.closedGap(int64(len(start)), corrupt(CodeTruncated, int64(len(start)), "the file is cut short within its header"))
		return true
	default:
		n := leadingBytes(s.peek(holdString))
		if n == 0 {
			s.fail(lostHeader, 0, 0)
			return false
		}
		s.closedGap(int64(n), corrupt(CodeLeadingBytes, 0, fmt.Sprintf("%d bytes of text or padding stand before the header", n)))
		s.summary.Start, s.sum.start = int64(n), int64(n)
		h, _ = ParseHeader(s.peek(HeaderSize))
	}
	s.pos += HeaderSize
	s.summary.Header, s.dialect = h, dialectOf(h, false)
	return false
}

func isCutHeader(p []byte) bool {
	for _, whole := range []string{"REDIS0011", "VALKEY080"} {
		if len(p) < HeaderSize {
			if _, ok := ParseHeader(append(bytes.Clone(p), whole[len(p):]...)); ok {
				return true
			}
		}
	}
	return false
}

// leadingBytes returns how much text or padding stands before a header, or 0.
// Behind anything else, a header may be part of some key's value.
func leadingBytes(p []byte) int {
	const escape = 0x1B
	for i, c := range p {
		// The first record of a snapshot is an opcode, and this is the lowest.
		if _, ok := ParseHeader(p[i:]); ok && len(p) > i+HeaderSize && p[i+HeaderSize] >= byte(OpKeyNoEvict) {
			return i
		}
		if c == 0 && p[0] != 0 || c != 0 && (p[0] == 0 || c < '\a' || c > '\r' && c < ' ' && c != escape) {
			break
		}
	}
	return 0
}

// closedGap reports the bytes from pos to end as a gap, and moves past them.
func (s *Scanner) closedGap(end int64, cause *CorruptError) {
	s.open(KindGap)
	s.seek(end)
	s.closeGap(cause)
}

func (s *Scanner) closeGap(cause *CorruptError) {
	if s.close(); s.ok() {
		s.last().lo = int32(len(s.gaps))
		s.gaps = append(s.gaps, cause)
	}
}
