package ziplist

import (
	"encoding/binary"
	"iter"

	"github.com/zltool/zltool/pkg/internal/frame"
	"github.com/zltool/zltool/pkg/packed"
)

// Encode appends the canonical ziplist of values to dst: the one that pushing
// them to the tail gives, with numbers as integers and every field at its
// narrowest. If they would outgrow zlbytes, it appends nothing. The
// values must not lie in dst's spare capacity.
func Encode(dst []byte, values iter.Seq[packed.Value]) []byte {
	start := len(dst)
	dst = append(dst, make([]byte, HeaderSize)...)
	count, tail := 0, len(dst)
	for v := range values {
		if !frame.Room(len(dst)-start, len(v.Str)) {
			return dst[:start]
		}
		if !v.IsInt {
			v = packed.ValueOf(v.Str)
		}
		prevSize := len(dst) - tail
		tail = len(dst)
		dst = appendEntry(dst, prevSize, v)
		count++
	}
	dst = append(dst, frame.End)
	seal(dst[start:], tail-start, count)
	return dst
}

func seal(blob []byte, tail, count int) {
	format.Seal(blob, count)
	binary.LittleEndian.PutUint32(blob[tailOffset:], uint32(tail))
}

func appendEntry(dst []byte, prevSize int, v packed.Value) []byte {
	return appendValue(appendPrevLen(dst, int64(prevSize), prevSize >= widePrevLen), narrowest(v), v)
}

func appendPrevLen(dst []byte, size int64, wide bool) []byte {
	if wide {
		return binary.LittleEndian.AppendUint32(append(dst, widePrevLen), uint32(size))
	}
	return append(dst, byte(size))
}

func narrowest(v packed.Value) Encoding {
	switch {
	case v.IsInt && v.Int >= 0 && v.Int <= maxInt4:
		return Int4
	case v.IsInt:
		return min(Int8+Encoding((frame.IntBits(v.Int)-1)/8), Int64)
	case len(v.Str) < 1<<6:
		return Str6
	case len(v.Str) < 1<<14:
		return Str14
	default:
		return Str32
	}
}

// appendValue appends the encoding and the data.
func appendValue(dst []byte, e Encoding, v packed.Value) []byte {
	first, length := encodings[e].First, len(v.Str)
	switch e {
	case Str6:
		dst = append(dst, first|byte(length))
	case Str14:
		dst = append(dst, first|byte(length>>8), byte(length))
	case Str32:
		dst = binary.BigEndian.AppendUint32(append(dst, first), uint32(length))
	case Int4:
		return append(dst, first+byte(v.Int))
	default:
		return frame.AppendInt(append(dst, first), v.Int, int(encodings[e].Width))
	}
	return append(dst, v.Str...)
}
