package memory

import (
	"bytes"
	"math"
	"strconv"
)

// An array is cut into slices, which a directory finds. These are the default settings.
const (
	sliceSize    = 4096
	mostSparse   = 10   // elements of a slice that lists its offsets
	blockSlices  = 2048 // in a flat directory, or in each block of a larger one
	sliceHeader  = 32
	arrayHeader  = 80
	blockPointer = 24
)

// An array adds up the elements of one, which come by rising index.
type array struct {
	bytes  int64
	blocks int64 // that have a slice

	// The last slice, and the window of offsets for which it has room once it is dense.
	slice, count  uint64
	first, last   uint64
	start, window uint64
}

func (a *array) add(l *layout, index uint64, value []byte) {
	const longString = 1 << 15
	slice, offset := index/sliceSize, index%sliceSize
	if a.count == 0 || slice != a.slice {
		if a.count == 0 || slice/blockSlices != a.slice/blockSlices {
			a.blocks++
		}
		a.bytes += a.sliceBytes(l)
		a.slice, a.count, a.first, a.window = slice, 0, offset, 0
	}
	if a.count == mostSparse {
		a.start, a.window = a.first, uint64(powerOfTwo(int64(min(a.last-a.first+1, sliceSize))))
	}
	for a.window > 0 && a.window < sliceSize && offset >= a.start+a.window {
		a.window *= 2
	}
	a.start = min(a.start, sliceSize-a.window)
	a.count, a.last = a.count+1, offset

	switch length := int64(len(value)); {
	case fitsPointer(value):
	case length < longString:
		a.bytes += l.class(2 + length)
	default:
		a.bytes += l.class(8 + length)
	}
}

func (a *array) sliceBytes(l *layout) int64 {
	if a.count == 0 {
		return 0
	}
	if a.window > 0 {
		return l.class(sliceHeader + pointer*int64(a.window))
	}
	room := min(max(powerOfTwo(int64(a.count)), 4), mostSparse)
	offsets := (2*room + pointer - 1) &^ (pointer - 1)
	return l.class(sliceHeader + offsets + pointer*room)
}

func (a *array) finish(l *layout) Usage {
	directory := l.class(pointer * powerOfTwo(int64(a.slice)+1))
	if a.slice >= blockSlices {
		directory = l.class(blockPointer*max(powerOfTwo(a.blocks), 4)) + a.blocks*pointer*blockSlices
	}
	return Usage{Bytes: arrayHeader + directory + a.bytes + a.sliceBytes(l), Encoding: "sliced-array"}
}

// fitsPointer reports whether an element lies in its slice, in place of a pointer
// of which two bits are a tag: a short string, or a number that prints back the same.
func fitsPointer(value []byte) bool {
	const longestNumber = 32
	if w := wordOf(value); w.isInt || len(value) < pointer {
		return intBits(w.number) <= 62
	}
	notDecimal := func(r rune) bool { return (r < '0' || r > '9') && r != '.' && r != '-' }
	if len(value) > longestNumber || bytes.Count(value, []byte(".")) != 1 || bytes.ContainsFunc(value, notDecimal) || bytes.LastIndexByte(value, '-') > 0 {
		return false
	}
	f, _ := strconv.ParseFloat(string(value), 64) // what fails is 0, which prints otherwise
	f = math.Float64frombits(math.Float64bits(f) &^ 3)
	var room [2 * longestNumber]byte
	text := strconv.AppendFloat(room[:0], f, 'f', -1, 64)
	if f == math.Trunc(f) {
		return bytes.Equal(append(text, ".0"...), value)
	}
	return bytes.Equal(text, value) && shortestText(f) == int64(len(value))
}
