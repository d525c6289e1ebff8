package identify

import (
	"encoding/binary"

	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/ziplist"
)

// A PackedFormat is one of the two formats of a list's nodes.
type PackedFormat uint8

// The formats.
const (
	NotPacked PackedFormat = iota
	Ziplist
	Listpack
)

const (
	endByte       = 0xFF
	widestBackLen = 5
	// entriesCompared is how many entries at the start are asked for their links.
	entriesCompared = 3
)

func soundFormatOf(data []byte) PackedFormat {
	if _, err := ziplist.Validate(data); err == nil {
		return Ziplist
	}
	if _, err := listpack.Validate(data); err == nil {
		return Listpack
	}
	return NotPacked
}

// PackedFormatOf tells a ziplist from a listpack from neither, damaged or not, by
// how many of each format's redundant fields agree.
func PackedFormatOf(data []byte) PackedFormat {
	const enough = 4
	if len(data) <= listpack.HeaderSize {
		return NotPacked
	}
	if format := soundFormatOf(data); format != NotPacked {
		return format
	}
	shared := 0
	if size := int64(binary.LittleEndian.Uint32(data)); size == int64(len(data)) {
		shared += 3
	} else if size > int64(len(data)) && size < 1<<20 {
		shared++ // cut short, perhaps
	}
	if data[len(data)-1] == endByte {
		shared++
	}
	asZiplist, asListpack := ziplistLikeness(data), listpackLikeness(data)
	switch {
	case shared+max(asZiplist, asListpack) < enough:
		return NotPacked
	case asZiplist > asListpack:
		return Ziplist
	}
	return Listpack
}

func ziplistLikeness(data []byte) (score int) {
	if len(data) <= ziplist.HeaderSize {
		return 0
	}
	if tail := int64(binary.LittleEndian.Uint32(data[4:])); tail >= ziplist.HeaderSize && tail < int64(len(data)) {
		score++
		if e, err := ziplist.ReadEntry(data, int(tail)); err == nil && int(tail)+e.Size() == len(data)-1 {
			score += 2
		}
	}
	at, previous := ziplist.HeaderSize, 0
	for range entriesCompared {
		e, err := ziplist.ReadEntry(data, at)
		if e.PrevLenSize == 0 || e.PrevLen != int64(previous) {
			break
		}
		if score++; err != nil {
			break
		}
		previous = e.Size()
		at += previous
	}
	return score
}

func listpackLikeness(data []byte) (score int) {
	if data[len(data)-1] == endByte {
		if _, ok := LastListpackEntry(data, len(data)-1); ok {
			score += 2
		}
	}
	at := listpack.HeaderSize
	for range entriesCompared {
		e, err := listpack.ReadEntry(data, at)
		if err != nil || !Linked(e) {
			break
		}
		score += 2
		at += e.Size()
	}
	return score
}

// Linked reports whether a listpack entry's back-length is right.
func Linked(e listpack.Entry) bool { return e.BackLen == int64(e.HeaderSize+e.DataSize) }

// LastListpackEntry reads, by its back-length, the entry that ends at an offset.
func LastListpackEntry(data []byte, end int) (listpack.Entry, bool) {
	size := int64(0)
	for width := 1; width <= widestBackLen && end-width > listpack.HeaderSize; width++ {
		c := data[end-width]
		size |= int64(c&0x7F) << (7 * (width - 1))
		if c >= 0x80 {
			continue
		}
		start := int64(end-width) - size
		if start < listpack.HeaderSize {
			break
		}
		e, err := listpack.ReadEntry(data, int(start))
		return e, err == nil && Linked(e) && e.Offset+e.Size() == end
	}
	return listpack.Entry{}, false
}

// startsPacked reports whether a long input starts as a ziplist or a listpack does.
func startsPacked(head []byte) bool {
	if len(head) <= ziplist.HeaderSize {
		return false
	}
	size, tail := binary.LittleEndian.Uint32(head), binary.LittleEndian.Uint32(head[4:])
	return head[ziplist.HeaderSize] == 0 && tail >= ziplist.HeaderSize && tail < size && (size < 1<<24 || ziplistLikeness(head) > 1) ||
		listpackLikeness(head) >= 4 || ziplistLikeness(head) >= entriesCompared || startsLongListpack(head)
}

// startsLongListpack spots a listpack with an entry that outruns head, and so
// has no back-length there to vouch for it.
func startsLongListpack(head []byte) bool {
	const largest = 1 << 30 // that a server makes
	for at := listpack.HeaderSize; ; {
		e, err := listpack.ReadEntry(head, at)
		if err != nil || !Linked(e) {
			end := int64(at) + int64(e.HeaderSize) + int64(e.DataSize)
			if e.Encoding != listpack.Str32 || end < int64(len(head))-widestBackLen {
				return false
			}
			size := int64(binary.LittleEndian.Uint32(head))
			return end < size && size <= largest
		}
		at += e.Size()
	}
}
