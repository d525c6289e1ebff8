package frame

import (
	"fmt"

	"github.com/zltool/zltool/pkg/packed"
)

// An Encoding is a row in a format's table of encodings.
type Encoding struct {
	Name        string
	First, Last byte  // the range of its first byte
	Size        uint8 // of the encoding itself
	Width       uint8 // of an integer's data
}

// ByFirstByte maps each byte to the row that it opens, or to the unused row 0.
func ByFirstByte[E ~uint8](table []Encoding) (rows [256]E) {
	for row := 1; row < len(table); row++ {
		for b := int(table[row].First); b <= int(table[row].Last); b++ {
			rows[b] = E(row)
		}
	}
	return rows
}

// NoEncoding describes a byte that opens no row.
func (f *Format) NoEncoding(offset int, first byte) *packed.CorruptError {
	return f.Fault(f.Encoding, offset, fmt.Sprintf("0x%02x", first), "no encoding starts with that byte")
}
