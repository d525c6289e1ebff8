package rdb

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"

	"github.com/zltool/zltool/pkg/lzf"
	"github.com/zltool/zltool/pkg/quicklist"
)

// AppendLength appends a length in its shortest form.
func AppendLength(dst []byte, n uint64) []byte {
	switch {
	case n < 1<<6:
		return append(dst, byte(n))
	case n < 1<<14:
		return append(dst, len14Bits|byte(n>>8), byte(n))
	case n <= math.MaxUint32:
		return binary.BigEndian.AppendUint32(append(dst, len32Bits), uint32(n))
	}
	return binary.BigEndian.AppendUint64(append(dst, len64Bits), n)
}

// AppendString appends a string as a server saves it: as an integer if it is
// one, and with compress, as LZF if it is over 20 bytes and that saves 4.
func AppendString(dst, s []byte, compress bool) []byte {
	const shortestCompressed, leastSaving, longestHead = 21, 4, 19
	if n, ok := canonicalInt32(s); ok {
		switch {
		case n == int32(int8(n)):
			return append(dst, encInt8, byte(n))
		case n == int32(int16(n)):
			return binary.LittleEndian.AppendUint16(append(dst, encInt16), uint16(n))
		}
		return binary.LittleEndian.AppendUint32(append(dst, encInt32), uint32(n))
	}
	if compress && len(s) >= shortestCompressed {
		// The block is made past the end of dst, and moves up behind its lengths.
		dst = slices.Grow(dst, longestHead+len(s))
		room := dst[len(dst)+longestHead : len(dst)+longestHead+len(s)-leastSaving]
		if n := lzf.Compress(room, s); n > 0 {
			return appendLZF(dst, room[:n], len(s))
		}
	}
	return append(AppendLength(dst, uint64(len(s))), s...)
}

func canonicalInt32(s []byte) (int32, bool) {
	if len(s) == 0 || len(s) > maxIntText || s[len(s)-1] < '0' || s[len(s)-1] > '9' || s[0] > '9' {
		return 0, false
	}
	n, err := strconv.ParseInt(string(s), 10, 32)
	var text [maxIntText]byte
	return int32(n), err == nil && string(strconv.AppendInt(text[:0], n, 10)) == string(s)
}

func appendLZF(dst, block []byte, size int) []byte {
	dst = AppendLength(append(dst, encLZF), uint64(len(block)))
	return append(AppendLength(dst, uint64(size)), block...)
}

// AppendItem appends a string of the batch in the form that the file has it,
// but with each length at its shortest, which every version reads.
func (b *Batch) AppendItem(dst []byte, it *Item) []byte {
	head, data := shortestLengths(dst, b.Span(it.Offset, it.End()))
	return append(head, data...)
}

// shortestLengths takes a whole string as it is stored. It appends what stands
// before the data to dst, and returns the data too.
func shortestLengths(dst, stored []byte) (head, data []byte) {
	switch {
	case len(stored) > 0 && stored[0] == encLZF:
		_, first := ParseLength(stored[1:])
		size, second := ParseLength(stored[1+first:])
		data = stored[1+first+second:]
		return AppendLength(AppendLength(append(dst, encLZF), uint64(len(data))), size), data
	case len(stored) == 0 || stored[0] < len14Bits || stored[0] >= encInt8:
		return dst, stored
	}
	size, width := ParseLength(stored)
	return AppendLength(dst, size), stored[width:]
}

// AppendTextScore appends a member's score as [TypeZSet] stores it.
func AppendTextScore(dst []byte, score float64) []byte {
	switch {
	case math.IsNaN(score):
		return append(dst, textNaN)
	case math.IsInf(score, 1):
		return append(dst, textPlusInfinity)
	case math.IsInf(score, -1):
		return append(dst, textMinusInfinity)
	}
	at := len(dst)
	dst = strconv.AppendFloat(append(dst, 0), score, 'g', 17, 64)
	dst[at] = byte(len(dst) - at - 1)
	return dst
}

// AppendNode appends a node of a quicklist. One that is held compressed is
// written so whatever compress says, as a server does.
func AppendNode(dst []byte, node quicklist.Node, compress bool) []byte {
	switch node.Container {
	case quicklist.Plain:
		dst = append(dst, containerPlain)
	case quicklist.Listpack:
		dst = append(dst, containerPacked)
	}
	if node.LZF != nil {
		return appendLZF(dst, node.LZF, len(node.Data))
	}
	return AppendString(dst, node.Data, compress)
}

// AppendKey appends what stands before a key's value: its expiry, its type and
// its name. The key's DB and Offset play no part.
func AppendKey(dst []byte, key Key, compress bool) []byte {
	if key.HasExpiry {
		dst = binary.LittleEndian.AppendUint64(append(dst, byte(OpExpireTimeMs)), uint64(key.ExpireMs))
	}
	return AppendString(append(dst, byte(key.Type)), key.Name, compress)
}
