package ziplist

import (
	"fmt"

	"github.com/zltool/zltool/pkg/internal/frame"
	"github.com/zltool/zltool/pkg/packed"
)

// HeaderSize is the size of zlbytes, zltail and zllen, and so the offset of the
// first entry.
const HeaderSize = 10

const (
	tailOffset  = 4    // of zltail
	widePrevLen = 0xFE // opens a 5-byte prevlen, and is the least size that needs one
	lengthBits  = 0x3F // of a string's first encoding byte
	maxInt4     = 12
)

// The fields that a [packed.CorruptError] can name.
const (
	FieldHeader   packed.Field = "header" // the blob is too short to have one
	FieldZLBytes  packed.Field = "zlbytes"
	FieldZLTail   packed.Field = "zltail"
	FieldZLLen    packed.Field = "zllen"
	FieldPrevLen  packed.Field = "prevlen"
	FieldEncoding packed.Field = "encoding"
	FieldData     packed.Field = "data" // the entry runs past the end
	FieldZLEnd    packed.Field = "zlend"
)

var format = frame.Format{
	Name: "ziplist", HeaderSize: HeaderSize,
	Header: FieldHeader, Size: FieldZLBytes, Count: FieldZLLen, Encoding: FieldEncoding, Last: FieldZLEnd,
}

// An Encoding is the way an entry stores its value. The zero Encoding is none:
// that of an entry that did not decode so far.
type Encoding uint8

// The encodings, named for the bits of a string's length or of an integer.
const (
	Str6 Encoding = iota + 1
	Str14
	Str32
	Int4
	Int8
	Int16
	Int24
	Int32
	Int64
)

var encodings = [...]frame.Encoding{
	Str6:  {Name: "str6", First: 0x00, Last: 0x3F, Size: 1},
	Str14: {Name: "str14", First: 0x40, Last: 0x7F, Size: 2},
	Str32: {Name: "str32", First: 0x80, Last: 0xBF, Size: 5},
	Int4:  {Name: "int4", First: 0xF1, Last: 0xFD, Size: 1},
	Int8:  {Name: "int8", First: 0xFE, Last: 0xFE, Size: 1, Width: 1},
	Int16: {Name: "int16", First: 0xC0, Last: 0xC0, Size: 1, Width: 2},
	Int24: {Name: "int24", First: 0xF0, Last: 0xF0, Size: 1, Width: 3},
	Int32: {Name: "int32", First: 0xD0, Last: 0xD0, Size: 1, Width: 4},
	Int64: {Name: "int64", First: 0xE0, Last: 0xE0, Size: 1, Width: 8},
}

func (e Encoding) known() bool { return e >= Str6 && e <= Int64 }

// String returns a name such as "str6" or "int24".
func (e Encoding) String() string {
	if !e.known() {
		return fmt.Sprintf("Encoding(%d)", uint8(e))
	}
	return encodings[e].Name
}

// encodingOf goes by an encoding's first byte.
var encodingOf = frame.ByFirstByte[Encoding](encodings[:])

// sizes serves the fast paths, which leave Str32 and wide prevlens to Entry.read.
var sizes = frame.NewSizes(encodings[:], int(Int4))
