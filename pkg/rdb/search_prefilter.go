package rdb

// passOver counts the bytes, up to most, at which neither a record nor a blob
// can start. It takes one branch for each, since in noise none is predictable.
func (d *dialect) passOver(p []byte, most int) (n int) {
	for most = min(most, len(p)-2); n < most; n++ {
		a, b, c := p[n], p[n+1], p[n+2]
		// A short blob repeats the low byte of its length.
		repeats := ((uint(a^b) - 1) | (uint(b^c) - 1)) >> 8 & 1
		if uint(d.opens[a]&follows[b])|repeats != 0 {
			break
		}
	}
	return n
}

// What a first byte can open.
const (
	opensOpcode = 1 << iota // or an attribute
	opensKey
	opensLongBlob
)

// follows says which of those each second byte leaves possible.
var follows = func() (table [256]uint8) {
	for c := range table {
		if table[c] = opensOpcode | opensLongBlob; startsKey(byte(c)) {
			table[c] |= opensKey
		}
	}
	return table
}()

func startsKey(c byte) bool {
	return c > 0 && c < len14Bits+maxProbedKey>>8 || c >= encInt8 && c <= encLZF
}

// startsBlob reports whether p starts with a string that starts with its own size.
func startsBlob(p []byte) bool {
	const smallest = 7
	if len(p) < smallest {
		return false
	}
	size, at, known := uint64(0), 0, 4
	if p[0] == encLZF {
		_, storedWidth := ParseLength(p[1:])
		if storedWidth == 0 {
			return false
		}
		var width int
		size, width = ParseLength(p[1+storedWidth:])
		if at = 2 + storedWidth + width; at >= len(p) || p[at-1] >= 32 {
			return false
		}
		known = min(known, int(p[at-1])+1) // the first token's literals
	} else {
		size, at = ParseLength(p)
	}
	if at+known > len(p) || p[at] != byte(size) || size < smallest {
		return false
	}
	for i := 1; i < known; i++ {
		if p[at+i] != byte(size>>(8*i)) {
			return false
		}
	}
	return true
}

func (s *Scanner) startsRecord(p []byte) bool {
	opens := s.dialect.opens[p[0]]
	return opens&opensOpcode != 0 || opens&opensKey != 0 && len(p) > 2 && startsKey(p[1])
}

// nodeAhead reports whether a list's node seems to start at pos.
func (s *Scanner) nodeAhead(t Type) bool {
	p := s.peek(32)
	switch {
	case t == TypeListQuicklist:
		return startsBlob(p)
	case len(p) < 2:
		return false
	case p[0] == containerPlain:
		return p[1] >= len14Bits && p[1] <= len64Bits || p[1] == encLZF
	}
	return p[0] == containerPacked && startsBlob(p[1:])
}
