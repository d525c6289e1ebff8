package listpack

import (
	"fmt"

	"github.com/zltool/zltool/pkg/internal/frame"
	"github.com/zltool/zltool/pkg/packed"
)

// HeaderSize is the size of total-bytes and count, and so the offset of the
// first entry.
const HeaderSize = 6

// The fields that a [packed.CorruptError] can name.
const (
	FieldHeader     packed.Field = "header" // the blob is too short to have one
	FieldTotalBytes packed.Field = "total-bytes"
	FieldCount      packed.Field = "count"
	FieldEncoding   packed.Field = "encoding"
	FieldData       packed.Field = "data" // the entry runs past the end
	FieldBackLen    packed.Field = "backlen"
	FieldEnd        packed.Field = "end"
)

var format = frame.Format{
	Name: "listpack", HeaderSize: HeaderSize,
	Header: FieldHeader, Size: FieldTotalBytes, Count: FieldCount, Encoding: FieldEncoding, Last: FieldEnd,
}

// An Encoding is the way an entry stores its value. The zero Encoding is none:
// that of an entry that did not decode so far.
type Encoding uint8

// The encodings, named for the bits of a string's length or of an integer.
const (
	Str6 Encoding = iota + 1
	Str12
	Str32
	Uint7
	Int13
	Int16
	Int24
	Int32
	Int64
)

var encodings = [...]frame.Encoding{
	Str6:  {Name: "str6", First: 0x80, Last: 0xBF, Size: 1},
	Str12: {Name: "str12", First: 0xE0, Last: 0xEF, Size: 2},
	Str32: {Name: "str32", First: 0xF0, Last: 0xF0, Size: 5},
	Uint7: {Name: "uint7", First: 0x00, Last: 0x7F, Size: 1},
	Int13: {Name: "int13", First: 0xC0, Last: 0xDF, Size: 2},
	Int16: {Name: "int16", First: 0xF1, Last: 0xF1, Size: 1, Width: 2},
	Int24: {Name: "int24", First: 0xF2, Last: 0xF2, Size: 1, Width: 3},
	Int32: {Name: "int32", First: 0xF3, Last: 0xF3, Size: 1, Width: 4},
	Int64: {Name: "int64", First: 0xF4, Last: 0xF4, Size: 1, Width: 8},
}

func (e Encoding) known() bool { return e >= Str6 && e <= Int64 }

// String returns a name such as "str6" or "int13".
func (e Encoding) String() string {
	if !e.known() {
		return fmt.Sprintf("Encoding(%d)", uint8(e))
	}
	return encodings[e].Name
}

// encodingOf goes by an entry's first byte.
var encodingOf = frame.ByFirstByte[Encoding](encodings[:])

// sizes serves the fast paths, which leave Str32 to Entry.read.
var sizes = frame.NewSizes(encodings[:], int(Uint7))

// quickSize returns the size of the entry at offset by the table alone, or 0.
func quickSize(blob []byte, offset int) int {
	if len(blob)-offset < 2 {
		return 0
	}
	size := sizes.Of(blob[offset], blob[offset+1])
	return size + min(size, 1) + min(size>>7, 1)
}
