package frame

// Sizes gives the size of an encoding and its data from its first two bytes,
// with no branch: real lists mix encodings in no order that a CPU can predict.
type Sizes [256]struct {
	base uint16
	mask uint8 // of the second byte, where that is part of a length
}

// NewSizes covers the integers in a table of encodings, and the strings whose
// encoding is 1 or 2 bytes. Rows from firstInt on are integers.
func NewSizes(table []Encoding, firstInt int) (sizes Sizes) {
	for b, row := range ByFirstByte[uint8](table) {
		e, size := table[row], &sizes[b]
		low := uint16(b) - uint16(e.First)
		switch {
		case int(row) >= firstInt:
			size.base = uint16(e.Size + e.Width)
		case e.Size == 1:
			size.base = 1 + low
		case e.Size == 2:
			size.base, size.mask = 2+low<<8, 0xFF
		}
	}
	return sizes
}

// Of returns the size, or 0 for an encoding that is not covered.
func (s *Sizes) Of(first, second byte) int { return int(s[first].base) + int(second&s[first].mask) }
