package listpack

import (
	"encoding/binary"

	"github.com/zltool/zltool/pkg/internal/frame"
)

// A Layout is a listpack taken apart, with every field as it was stored.
type Layout struct {
	TotalBytes uint32
	Count      uint16
	Entries    []Entry
}

// Decode validates a blob and takes it apart. Its strings alias the blob.
func Decode(blob []byte) (Layout, error) {
	count, err := Validate(blob)
	if err != nil {
		return Layout{}, err
	}
	l := Layout{
		TotalBytes: binary.LittleEndian.Uint32(blob),
		Count:      binary.LittleEndian.Uint16(blob[HeaderSize-2:]),
		Entries:    make([]Entry, 0, count),
	}
	for e, err := ReadEntry(blob, HeaderSize); err == nil; e, err = ReadEntry(blob, e.Offset+e.Size()) {
		stored := blob[e.Offset+e.HeaderSize+e.DataSize:]
		for i, usual := range appendBackLen(e.oddBits[:0], e.BackLen, e.BackLenSize) {
			e.oddBits[i] = usual ^ stored[i]
		}
		l.Entries = append(l.Entries, e)
	}
	return l, nil
}

// Encode appends the faithful encoding to dst: the bytes that [Decode] read,
// non-minimal forms and either spelling included. It writes the header, and each
// entry's Encoding, Value, BackLen and BackLenSize, as they stand and with no
// check. An entry with no Encoding gets the narrowest.
func (l Layout) Encode(dst []byte) []byte {
	dst = binary.LittleEndian.AppendUint32(dst, l.TotalBytes)
	dst = binary.LittleEndian.AppendUint16(dst, l.Count)
	for _, e := range l.Entries {
		if !e.Encoding.known() {
			e.Encoding = narrowest(e.Value)
		}
		dst = appendValue(dst, e.Encoding, e.Value)
		at := len(dst)
		dst = appendBackLen(dst, e.BackLen, min(max(e.BackLenSize, 1), maxBackLenSize))
		for i := range dst[at:] {
			dst[at+i] ^= e.oddBits[i]
		}
	}
	return append(dst, frame.End)
}
