package rdb

// A foreign byte is one that a vendor or a newer server may have written.
type foreign struct {
	fault
	name string // if some server is known to write it
}

// noteForeign remembers the file's first fault if a sound file could have it.
// next is where records go on.
func (s *search) noteForeign(f fault, next int64) {
	const vendorString = 0xC4
	c := byte(f.value)
	switch {
	case s.gapsCrossed > 0 || next <= f.offset:
	case f.reason == badStringEncoding && c == vendorString:
		s.foreign = &foreign{f, "a string in an encoding of Redis Enterprise"}
	case f.reason == unknownType:
		// A wrong length lands in some value's text, where no key follows.
		after := s.span(f.offset+1, next)
		n, width := ParseLength(after)
		keyFollows := n < uint64(len(after)-width) && isText(after[width:width+int(n)])
		if name := foreignName(c, s.kind.dragonfly); name != "" || keyFollows || s.kind.isPayload || c < ' ' || c > '~' {
			s.foreign = &foreign{f, name}
		}
	}
}
