package listpack

import (
	"encoding/binary"
	"iter"

	"github.com/zltool/zltool/pkg/internal/frame"
	"github.com/zltool/zltool/pkg/packed"
)

// Encode appends the canonical listpack of values to dst: the one that pushing
// them to the tail gives, with numbers as integers and every encoding at its
// narrowest. If they would outgrow total-bytes, it appends nothing. The
// values must not lie in dst's spare capacity.
func Encode(dst []byte, values iter.Seq[packed.Value], spelling Spelling) []byte {
	start, count := len(dst), 0
	dst = append(dst, make([]byte, HeaderSize)...)
	for v := range values {
		if !frame.Room(len(dst)-start, len(v.Str)) {
			return dst[:start]
		}
		if !v.IsInt {
			v = packed.ValueOf(v.Str)
		}
		dst = appendEntry(dst, v, spelling)
		count++
	}
	dst = append(dst, frame.End)
	format.Seal(dst[start:], count)
	return dst
}

func appendEntry(dst []byte, v packed.Value, spelling Spelling) []byte {
	start := len(dst)
	dst = appendValue(dst, narrowest(v), v)
	size := len(dst) - start
	if size < more {
		return append(dst, byte(size))
	}
	return appendBackLen(dst, int64(size), spelling.width(size))
}

func narrowest(v packed.Value) Encoding {
	switch bits := frame.IntBits(v.Int); {
	case !v.IsInt && len(v.Str) < 1<<6:
		return Str6
	case !v.IsInt && len(v.Str) < 1<<12:
		return Str12
	case !v.IsInt:
		return Str32
	case uint64(v.Int) < 1<<7:
		return Uint7
	case bits <= 13:
		return Int13
	default:
		return min(Int16+Encoding((bits-9)/8), Int64)
	}
}

// appendValue appends the encoding and the data.
func appendValue(dst []byte, e Encoding, v packed.Value) []byte {
	first, length := encodings[e].First, len(v.Str)
	switch e {
	case Str6:
		dst = append(dst, first|byte(length))
	case Str12:
		dst = append(dst, first|byte(length>>8), byte(length))
	case Str32:
		dst = binary.LittleEndian.AppendUint32(append(dst, first), uint32(length))
	case Uint7:
		return append(dst, byte(v.Int))
	case Int13:
		return append(dst, first|byte(v.Int>>8)&0x1F, byte(v.Int))
	default:
		return frame.AppendInt(append(dst, first), v.Int, int(encodings[e].Width))
	}
	return append(dst, v.Str...)
}
