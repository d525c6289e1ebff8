// Package packed holds what ziplists and listpacks have in common: the value
// of an entry, and the error that describes a damaged blob.
package packed

import (
	"fmt"
	"strconv"
)

// A Value is one element: a byte string, or an integer that stands for its
// decimal text. The zero Value is the empty string.
type Value struct {
	Str   []byte // aliases the blob that it was read from
	Int   int64
	IsInt bool
}

// AppendText appends the element as a server would reply it.
func (v Value) AppendText(dst []byte) []byte {
	if v.IsInt {
		return strconv.AppendInt(dst, v.Int, 10)
	}
	return append(dst, v.Str...)
}

// String returns the element as a server would reply it.
func (v Value) String() string { return string(v.AppendText(nil)) }

// A Field is a part of a blob, under the name that its format gives it.
type Field string

// A CorruptError reports the first byte of a blob that a server's deep check
// would refuse.
type CorruptError struct {
	Format   string // "ziplist" or "listpack"
	Field    Field
	Offset   int // of the bad byte, within the blob
	Entry    int // the entry's index, or -1 for the header and the end byte
	Expected string
	Found    string
}

// Error reads like "entry 1: prevlen is 7, but entry 0 is 3 bytes", after the
// format and the offset.
func (e *CorruptError) Error() string {
	return fmt.Sprintf("%s: offset %d: %s", e.Format, e.Offset, e.Detail())
}

// Detail is the message without the format and the offset.
func (e *CorruptError) Detail() string {
	detail := fmt.Sprintf("%s is %s, but %s", e.Field, e.Found, e.Expected)
	if e.Entry < 0 {
		return detail
	}
	return fmt.Sprintf("entry %d: %s", e.Entry, detail)
}
