package rdb

import (
	"bytes"
	"math"
	"strconv"

	"github.com/zltool/zltool/pkg/packed"
)

func (d *EntryReader) startArray() {
	n := d.length()
	if hasInsertPosition := d.length() == 1; hasInsertPosition {
		d.length()
	}
	if d.whole() {
		d.repeat(&d.left, n, (*EntryReader).arrayElement, nil)
	}
}

func (d *EntryReader) arrayElement() {
	var text storedString
	var bits uint64
	index := d.length()
	tag := d.length()
	if tag == tagInt || tag == tagFloat {
		bits = d.uint64()
	} else {
		text = d.str()
	}
	if !d.whole() {
		return
	}
	d.index = index
	d.countDown(&d.left, (*EntryReader).arrayElement, nil)
	switch tag {
	case tagInt:
		d.giveElement(d.unpack(packed.Value{IsInt: true, Int: int64(bits)}))
	case tagFloat:
		// A server keeps its own tag in the two lowest bits.
		d.text = appendArrayFloat(d.text, math.Float64frombits(bits&^3))
		d.giveElement(String{Bytes: d.textFrom(0)})
	default:
		d.giveElement(d.decode(text))
	}
}

// appendArrayFloat gives a float the text that a server replies. A server packs
// a string as a float only if this text is that string.
func appendArrayFloat(dst []byte, f float64) []byte {
	const mostExact, mostZeros = 1 << 62, 6
	switch {
	case math.IsNaN(f):
		return append(dst, "nan"...)
	case math.IsInf(f, 1):
		return append(dst, "inf"...)
	case math.IsInf(f, -1):
		return append(dst, "-inf"...)
	case f == math.Trunc(f) && math.Abs(f) <= mostExact:
		return strconv.AppendFloat(dst, f, 'f', 1, 64)
	}
	var room [32]byte
	mantissa, power, _ := bytes.Cut(strconv.AppendFloat(room[:0], f, 'e', -1, 64), []byte("e"))
	exponent, _ := strconv.Atoi(string(power))
	digits := len(bytes.TrimPrefix(mantissa, []byte("-")))
	decimals := max(digits-2, 0) - exponent // places after the point, if written out
	switch {
	case decimals <= 0 && -decimals <= mostZeros+1:
		return append(strconv.AppendFloat(dst, f, 'f', -1, 64), ".0"...)
	case decimals > 0 && (decimals <= mostZeros || max(exponent, -exponent) < 4):
		return strconv.AppendFloat(dst, f, 'f', -1, 64)
	}
	dst = append(append(dst, mantissa...), 'e', power[0])
	return strconv.AppendInt(dst, int64(max(exponent, -exponent)), 10)
}
