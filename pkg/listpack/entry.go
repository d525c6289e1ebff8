package listpack

import (
	"encoding/binary"
	"io"

	"github.com/zltool/zltool/pkg/internal/frame"
	"github.com/zltool/zltool/pkg/packed"
)

// An Entry is an element and the way it is laid out.
type Entry struct {
	Offset      int // of its first byte, within the blob
	Encoding    Encoding
	oddBits     [maxBackLenSize]byte // where the back-length differs from its usual form
	HeaderSize  int                  // of the encoding
	DataSize    int
	BackLen     int64 // as a server reads it, right or wrong; -1 if it never ends
	BackLenSize int
	Value       packed.Value
}

// Size returns the size of the whole entry, its back-length included.
func (e Entry) Size() int { return e.HeaderSize + e.DataSize + e.BackLenSize }

// ReadEntry decodes the entry at offset, in either spelling. The blob may be
// damaged or cut, and a wrong back-length is no error.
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
	if err := e.readValue(blob[offset:]); err != nil {
		return err
	}
	size := e.HeaderSize + e.DataSize
	at, spelling := offset+size, Wide
	if ambiguous(size) {
		spelling = spellingAt(blob, at, size)
	}
	width := spelling.width(size)
	if width > len(blob)-at {
		return format.Overrun(FieldBackLen, at, int64(width), len(blob)-at)
	}
	e.BackLen, e.BackLenSize = readBackLen(blob[:at+width]), width
	return nil
}

// readValue decodes the encoding and the data that rest starts with.
func (e *Entry) readValue(rest []byte) error {
	if rest[0] == frame.End {
		return io.EOF
	}
	if e.Encoding = encodingOf[rest[0]]; !e.Encoding.known() {
		return format.NoEncoding(e.Offset, rest[0])
	}
	row := &encodings[e.Encoding]
	if len(rest) < int(row.Size) {
		return format.Overrun(FieldEncoding, e.Offset, int64(row.Size), len(rest))
	}
	low, length := int64(rest[0]-row.First), int64(row.Width)
	switch e.Encoding {
	case Str6:
		length = low
	case Str12:
		length = low<<8 | int64(rest[1])
	case Str32:
		length = int64(binary.LittleEndian.Uint32(rest[1:]))
	}
	e.HeaderSize, e.DataSize = int(row.Size), frame.Claim(length)
	data := rest[row.Size:]
	if length > int64(len(data)) {
		return format.Overrun(FieldData, e.Offset, length, len(data))
	}
	switch e.Value.IsInt = e.Encoding >= Uint7; e.Encoding {
	case Str6, Str12, Str32:
		e.Value.Str = data[:length:length]
	case Uint7:
		e.Value.Int = low
	case Int13:
		e.Value.Int = int13(rest)
	default:
		e.Value.Int = frame.Int(data[:length])
	}
	return nil
}

func int13(encoding []byte) int64 { return int64(int16(binary.BigEndian.Uint16(encoding)<<3) >> 3) }
