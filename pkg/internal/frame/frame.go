// Package frame holds what is the same in the bytes of a ziplist and a
// listpack: a 32-bit size first, a 16-bit count last in the header, an end
// byte, and little-endian integers.
package frame

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"strconv"

	"github.com/zltool/zltool/pkg/packed"
)

// End is the last byte of a blob. No entry starts with it.
const End = 0xFF

// manyEntries in the count field means "walk to count".
const manyEntries = math.MaxUint16

// A Format names the parts of the frame as one of the formats does.
type Format struct {
	Name                                string
	HeaderSize                          int
	Header, Size, Count, Encoding, Last packed.Field
}

// Fault describes a bad byte, of no entry in particular.
func (f *Format) Fault(field packed.Field, offset int, found, expected string) *packed.CorruptError {
	return &packed.CorruptError{Format: f.Name, Field: field, Offset: offset, Entry: -1, Found: found, Expected: expected}
}

// Mismatch describes a little-endian field that should hold want, and points at
// the first byte that differs. The number goes in expected's %d.
func (f *Format) Mismatch(field packed.Field, offset int, got, want int64, expected string) *packed.CorruptError {
	offset += bits.TrailingZeros32(uint32(got^want)) / 8 % 4
	return f.Fault(field, offset, strconv.FormatInt(got, 10), fmt.Sprintf(expected, want))
}

// Overrun describes a field that needs more bytes than are left.
func (f *Format) Overrun(field packed.Field, offset int, need int64, left int) *packed.CorruptError {
	return f.Fault(field, offset, Bytes(need), "there is room for "+strconv.Itoa(left))
}

// NoEntry describes an offset that is outside a blob of the given size.
func (f *Format) NoEntry(offset, size int) *packed.CorruptError {
	return f.Fault(f.Last, offset, "missing", "the blob ends after "+Bytes(int64(size)))
}

// EarlyEnd describes an end byte that stands where an entry should start.
func (f *Format) EarlyEnd(blob []byte, offset int) *packed.CorruptError {
	return f.Fault(f.Last, offset, "at offset "+strconv.Itoa(offset), "the last byte is at offset "+strconv.Itoa(len(blob)-1))
}

// Validate checks the frame of a blob, and has its entries counted: by quick,
// which may give up, and if it does by full, which must say what is wrong.
func (f *Format) Validate(blob []byte, quick func([]byte) (int, bool), full func([]byte) (int, error)) (count int, err error) {
	if err := f.checkBounds(blob); err != nil {
		return 0, err
	}
	count, ok := quick(blob)
	if !ok {
		if count, err = full(blob); err != nil {
			return 0, err
		}
	}
	if err := f.checkCount(blob, count); err != nil {
		return 0, err
	}
	return count, nil
}

func (f *Format) checkBounds(blob []byte) error {
	size := len(blob)
	if size <= f.HeaderSize {
		return f.Fault(f.Header, size, "cut short at "+Bytes(int64(size)), fmt.Sprintf("an empty %s is %d bytes", f.Name, f.HeaderSize+1))
	}
	if stored := int64(binary.LittleEndian.Uint32(blob)); stored != int64(size) {
		return f.Mismatch(f.Size, 0, stored, int64(size), "the blob is %d bytes")
	}
	if last := blob[size-1]; last != End {
		return f.Fault(f.Last, size-1, fmt.Sprintf("0x%02x", last), "a "+f.Name+" ends with 0xff")
	}
	return nil
}

func (f *Format) checkCount(blob []byte, count int) error {
	at := f.HeaderSize - 2
	stored := int(binary.LittleEndian.Uint16(blob[at:]))
	if stored == manyEntries || stored == count {
		return nil
	}
	err := f.Mismatch(f.Count, at, int64(stored), int64(min(count, manyEntries)), "the entries number %d")
	if count > manyEntries {
		err.Expected = fmt.Sprintf("the entries number %d, which is stored as %d", count, manyEntries)
	}
	return err
}

// Seal writes the size, the count and the end byte.
func (f *Format) Seal(blob []byte, count int) {
	binary.LittleEndian.PutUint32(blob, uint32(len(blob)))
	binary.LittleEndian.PutUint16(blob[f.HeaderSize-2:], uint16(min(count, manyEntries)))
	blob[len(blob)-1] = End
}

// Room reports whether a blob can take extra bytes of data. It leaves a margin
// for an entry's own fields and for the longest cascade, so that an edit never
// has to be undone.
func Room(size, extra int) bool {
	total := uint64(size) + uint64(extra)
	return total <= (min(math.MaxUint32, math.MaxInt)-32)/33*32
}

// Claim turns a length read from a blob into an int that the sizes of an entry's
// other fields can be added to, where an int has 32 bits too.
func Claim(length int64) int { return int(min(length, math.MaxInt-16)) }

// Bytes spells a size with its unit.
func Bytes(n int64) string {
	if n == 1 {
		return "1 byte"
	}
	return strconv.FormatInt(n, 10) + " bytes"
}

// Apart returns element, or a copy if it takes in the end byte of blob, which a
// push to the tail writes over before it reads the element.
func Apart(element, blob []byte) []byte {
	if len(element) > 0 && &element[len(element)-1] == &blob[len(blob)-1] {
		return bytes.Clone(element)
	}
	return element
}
