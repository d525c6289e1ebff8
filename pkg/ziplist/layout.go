package ziplist

import (
	"encoding/binary"

	"github.com/zltool/zltool/pkg/internal/frame"
)

// A Layout is a ziplist taken apart, with every field as it was stored.
type Layout struct {
	ZLBytes, ZLTail uint32
	ZLLen           uint16
	Entries         []Entry
}

// Decode validates a blob and takes it apart. Its strings alias the blob.
func Decode(blob []byte) (Layout, error) {
	count, err := Validate(blob)
	if err != nil {
		return Layout{}, err
	}
	l := Layout{
		ZLBytes: binary.LittleEndian.Uint32(blob),
		ZLTail:  uint32(storedTail(blob)),
		ZLLen:   binary.LittleEndian.Uint16(blob[HeaderSize-2:]),
		Entries: make([]Entry, 0, count),
	}
	for e, err := ReadEntry(blob, HeaderSize); err == nil; e, err = ReadEntry(blob, e.Offset+e.Size()) {
		l.Entries = append(l.Entries, e)
	}
	return l, nil
}

// Encode appends the faithful encoding to dst: the bytes that [Decode] read,
// non-minimal forms included. It writes the header, and each entry's PrevLen,
// PrevLenSize, Encoding and Value, as they stand and with no check. An entry
// with no Encoding gets the narrowest.
func (l Layout) Encode(dst []byte) []byte {
	dst = binary.LittleEndian.AppendUint32(dst, l.ZLBytes)
	dst = binary.LittleEndian.AppendUint32(dst, l.ZLTail)
	dst = binary.LittleEndian.AppendUint16(dst, l.ZLLen)
	for _, e := range l.Entries {
		if !e.Encoding.known() {
			e.Encoding = narrowest(e.Value)
		}
		dst = appendPrevLen(dst, e.PrevLen, e.PrevLenSize > 1)
		at := len(dst)
		dst = appendValue(dst, e.Encoding, e.Value)
		if e.Encoding == Str32 {
			dst[at] |= e.spare
		}
	}
	return append(dst, frame.End)
}
