package memory

import (
	"encoding/binary"

	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// A word is all of a string that its cost depends on.
type word struct {
	length int64
	number int64 // that it spells, if isInt
	isInt  bool
}

const longestInt = len("-9223372036854775808")

func wordOf(text []byte) word {
	// Most strings are spared a call.
	if n := len(text); n == 0 || n > longestInt || text[0] > '9' || text[n-1] > '9' {
		return word{length: int64(len(text))}
	}
	v := packed.ValueOf(text)
	return word{int64(len(text)), v.Int, v.IsInt}
}

func wordOfInt(n int64) word {
	var room [32]byte
	return word{int64(len(packed.AppendInt(room[:0], n))), n, true}
}

func wordOfValue(v packed.Value) word {
	if v.IsInt {
		return wordOfInt(v.Int)
	}
	return wordOf(v.Str)
}

// wordOfItem takes a sound item. One that is stored as an integer is not parsed again.
func wordOfItem(b *rdb.Batch, it *rdb.Item) word {
	if it.Stored != it.Size && !it.Compressed() {
		return word{int64(it.Size), storedInt(b.Stored(it)), true}
	}
	return wordOf(b.Bytes(it))
}

func storedInt(p []byte) int64 {
	switch len(p) {
	case 1:
		return int64(int8(p[0]))
	case 2:
		return int64(int16(binary.LittleEndian.Uint16(p)))
	}
	return int64(int32(binary.LittleEndian.Uint32(p)))
}

// storedWord reads the start of a string as a file stores it, and returns its
// whole size there, or 0 if too little of it is at hand.
func storedWord(p []byte) (w word, size uint64) {
	const intForms, lzfForm = 0xC0, 0xC3
	length, width := rdb.ParseLength(p)
	switch {
	case width > 0 && length <= uint64(min(longestInt, len(p)-width)):
		return wordOf(p[width : width+int(length)]), uint64(width) + length
	case width > 0:
		return word{length: int64(length)}, uint64(width) + length
	case len(p) == 0:
	case p[0] >= intForms && p[0] < lzfForm:
		if width = 1 << (p[0] - intForms); len(p) > width {
			return wordOfInt(storedInt(p[1:][:width])), uint64(1 + width)
		}
	case p[0] == lzfForm:
		stored, skip := rdb.ParseLength(p[1:])
		if length, width = rdb.ParseLength(p[1+skip:]); width > 0 {
			return word{length: int64(length)}, uint64(1+skip+width) + stored
		}
	}
	return word{}, 0
}
