package ziplist

import (
	"encoding/binary"
	"io"

	"github.com/zltool/zltool/pkg/internal/frame"
	"github.com/zltool/zltool/pkg/packed"
)

// An Entry is an element and the way it is laid out.
type Entry struct {
	Offset      int   // of its first byte, within the blob
	PrevLen     int64 // as stored, right or wrong
	PrevLenSize int   // 1 or 5
	Encoding    Encoding
	spare       byte // the bits of a Str32 encoding that mean nothing
	HeaderSize  int  // of prevlen and the encoding together
	DataSize    int
	Value       packed.Value
}

// Size returns the size of the whole entry.
func (e Entry) Size() int { return e.HeaderSize + e.DataSize }

// ReadEntry decodes the entry at offset. The blob may be damaged or cut: only
// the entry's own bytes are read, and prevlen is compared with nothing.
//
// At an end byte the error is [io.EOF]. Any other is a [*packed.CorruptError]
// with no entry index, and comes with the fields that did decode.
func ReadEntry(blob []byte, offset int) (Entry, error) {
	var e Entry
	err := e.read(blob, offset)
	return e, err
}

// read fills in a zero Entry.
func (e *Entry) read(blob []byte, offset int) error {
	e.Offset = offset
	if offset < 0 || offset >= len(blob) {
		return format.NoEntry(offset, len(blob))
	}
	rest := blob[offset:]
	switch {
	case rest[0] == frame.End:
		return io.EOF
	case rest[0] < widePrevLen:
		e.PrevLen, e.PrevLenSize = int64(rest[0]), 1
	case len(rest) < 5:
		return format.Overrun(FieldPrevLen, offset, 5, len(rest))
	default:
		e.PrevLen, e.PrevLenSize = int64(binary.LittleEndian.Uint32(rest[1:])), 5
	}
	e.HeaderSize = e.PrevLenSize
	return e.readValue(rest[e.PrevLenSize:], offset+e.PrevLenSize)
}

// readValue decodes the encoding and the data, which are at offset.
func (e *Entry) readValue(rest []byte, offset int) error {
	if len(rest) == 0 {
		return format.Overrun(FieldEncoding, offset, 1, 0)
	}
	first := rest[0]
	if e.Encoding = encodingOf[first]; !e.Encoding.known() {
		return format.NoEncoding(offset, first)
	}
	size, length := int(encodings[e.Encoding].Size), int64(encodings[e.Encoding].Width)
	if len(rest) < size {
		return format.Overrun(FieldEncoding, offset, int64(size), len(rest))
	}
	switch e.Encoding {
	case Str6:
		length = int64(first)
	case Str14:
		length = int64(first&lengthBits)<<8 | int64(rest[1])
	case Str32:
		length, e.spare = int64(binary.BigEndian.Uint32(rest[1:])), first&lengthBits
	}
	e.HeaderSize += size
	e.DataSize = frame.Claim(length)
	if rest = rest[size:]; length > int64(len(rest)) {
		return format.Overrun(FieldData, offset, length, len(rest))
	}
	switch data := rest[:length:length]; {
	case e.Encoding < Int4:
		e.Value.Str = data
	case e.Encoding == Int4:
		e.Value.Int, e.Value.IsInt = int64(first-encodings[Int4].First), true
	default:
		e.Value.Int, e.Value.IsInt = frame.Int(data), true
	}
	return nil
}
