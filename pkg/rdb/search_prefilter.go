package rdb

// A probe is costly, and a few bytes rule out most offsets.

// blobHead has room for a container, two lengths, an LZF token and a blob's size.
const blobHead = 32

// skipHopeless counts the bytes, up to most, at which neither a record nor a blob
// can start. It takes one branch for each, since in noise none is predictable.
func (d *dialect) skipHopeless(p []byte, most int) (n int) {
	for most = min(most, len(p)-2); n < most; n++ {
		a, b, c := p[n], p[n+1], p[n+2]
		// A short blob repeats the low byte of its length. Only equal bytes borrow from bit 8.
		repeats := ((uint(a^b) - 1) | (uint(b^c) - 1)) >> 8 & 1
		if uint(d.opens[a]&secondByteAllows[b])|repeats != 0 {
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

var secondByteAllows = func() (table [256]uint8) {
	for c := range table {
		if table[c] = opensOpcode | opensLongBlob; mayStartName(byte(c)) {
			table[c] |= opensKey
		}
	}
	return table
}()

// mayStartName reports whether c starts a string that is neither empty nor too long.
func mayStartName(c byte) bool {
	return c > 0 && c < len14Bits+longestName>>8 || c >= encInt8 && c <= encLZF
}

func (d *dialect) mayStartRecord(p []byte) bool {
	const shortestKey = 3 // a type, a length and more
	opens := d.opens[p[0]]
	return opens&opensOpcode != 0 || opens&opensKey != 0 && len(p) >= shortestKey && mayStartName(p[1])
}

// looksLikeBlob reports whether p starts with a string that starts with its own size.
func looksLikeBlob(p []byte) bool {
	const (
		smallest     = 7  // an empty listpack
		sizeWidth    = 4  // of zlbytes, and of a listpack's total
		lzfReference = 32 // a token below this is a run of one more literals
	)
	if len(p) < smallest {
		return false
	}
	size, at, known := uint64(0), 0, sizeWidth
	if p[0] == encLZF {
		_, storedWidth := ParseLength(p[1:])
		var width int
		size, width = ParseLength(p[1+storedWidth:])
		token := 1 + storedWidth + width
		if at = token + 1; at >= len(p) || p[token] >= lzfReference {
			return false
		}
		known = min(known, int(p[token])+1)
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

// nodeAhead reports whether a list's node seems to start at pos.
func (s *search) nodeAhead(t Type) bool { return looksLikeNode(s.grammar.peek(blobHead), t) }

func looksLikeNode(p []byte, t Type) bool {
	switch {
	case t == TypeListQuicklist:
		return looksLikeBlob(p)
	case len(p) < 2: // a container and a length
		return false
	case p[0] == containerPlain: // only a long element gets such a node
		return p[1] >= len14Bits && p[1] <= len64Bits || p[1] == encLZF
	}
	return p[0] == containerPacked && looksLikeBlob(p[1:])
}
