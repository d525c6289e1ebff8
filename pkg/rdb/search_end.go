package rdb

// One byte in 256 of any noise is an FF, so an end marker is only a claim.

// endsEarly reports whether more of the snapshot follows the end marker at the
// given offset. pos is past its checksum, and stays there.
func (s *search) endsEarly(at int64, verdict Checksum, tail Tail) bool {
	if verdict == ChecksumOK || tail != TailZeros && tail != TailUnknown {
		return false
	}
	found := s.recordsAfter(at+1, at)
	// A wrong sum, and more data than can be searched from here, are no end either.
	rest := s.grammar.peek(lookahead)
	return found || verdict == ChecksumMismatch && len(rest) == lookahead && !allZero(rest)
}

// recordsAfter reports whether records start at from or later, and run on past
// what read as the end. It leaves pos alone.
func (s *search) recordsAfter(from, end int64) bool {
	here := s.offset()
	_, found := s.find(from, end+lookahead, fault{earlyEnd, end, 0})
	s.seek(here)
	return found
}

// believableEnd judges the end marker that a probe has just framed, after a chain
// with so much evidence.
func (s *search) believableEnd(evidence int, f fault) bool {
	summed := s.header.hasChecksum()
	if f.reason == earlyEnd && s.last().Offset == f.offset {
		return false
	}
	// Valkey writes "no expiry" for a field as eight FF: the end opcode, and seven more.
	const noExpiry = "\xFF\xFF\xFF\xFF\xFF\xFF\xFF"
	if summed && string(s.grammar.take(checksumSize)[:len(noExpiry)]) == noExpiry {
		return false
	}
	tail := tailOf(s.grammar.peek(tailPeek))
	switch {
	case !s.ok():
		return false
	case tail == TailUnknown, tail == TailZeros:
		return evidence >= someEvidence && s.offset() > f.offset
	case evidence > 0 && !f.ranOut() || evidence >= keyEvidence:
		return true
	case !f.ranOut():
		return tail == TailNone && s.header.Version != 0 || tail == TailEndMark
	case !summed:
		return false
	}
	// A cut can fall nine bytes after any FF, so only the checksum can tell.
	sum := s.grammar.sumTo(s.offset())
	return sum.verdict() != ChecksumMismatch && evidence > 0 || sum.verdict() == ChecksumOK || sum.flip() != nil
}
