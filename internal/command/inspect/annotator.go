package inspect

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/packed"
)

const (
	valueWidth = 60
	unparsed   = "unparsed"
)

// A Field is some bytes, and what they are.
type Field struct {
	Offset int64  `json:"offset"`
	Size   int    `json:"size"`
	Name   string `json:"name"`
	Entry  *int   `json:"entry,omitempty"`
	// Role is what its entry is to a value that is no list.
	Role  value.Role `json:"role,omitempty"`
	Value string     `json:"value,omitempty"`
	// Meaning is what a number stands for, such as a time or a stream's id.
	Meaning string `json:"meaning,omitempty"`
	Hex     string `json:"hex"` // of its start, if it is long
	// BadOffset is the wrong byte in it, and Problem says what was expected.
	BadOffset *int64 `json:"bad_offset,omitempty"`
	Problem   string `json:"problem,omitempty"`

	data  []byte
	lines []hexLine
}

// A mark is a wrong byte that only the whole value shows.
type mark struct {
	offset  int64
	problem string
}

// An annotator hands out the bytes of data in order, so that each belongs to
// exactly one field whatever the sizes claim.
type annotator struct {
	data    []byte
	base    int64
	at      int
	entry   int
	roles   value.Roles
	role    value.Role
	meaning string         // of the next field
	faults  map[int]string // by offset
	// With no yield, fields are only counted.
	yield   func(Field) bool
	count   int64
	stopped bool
}

func newAnnotator(data []byte, base int64, yield func(Field) bool) *annotator {
	return &annotator{data: data, base: base, entry: -1, faults: map[int]string{}, yield: yield}
}

func (a *annotator) left() int { return len(a.data) - a.at }

func (a *annotator) offset() int64 { return a.base + int64(a.at) }

func (a *annotator) field(name string, size int, value string) {
	meaning := a.meaning
	if a.meaning, size = "", min(size, a.left()); size <= 0 || a.stopped {
		return
	}
	if a.count++; a.yield == nil {
		a.at += size
		return
	}
	f := Field{Offset: a.offset(), Size: size, Name: name, Role: a.role, Value: value, Meaning: meaning, data: a.data[a.at : a.at+size]}
	if a.entry >= 0 {
		f.Entry = new(a.entry)
	}
	a.at += size
	for at, problem := range a.faults {
		if offset := a.base + int64(at); at < a.at {
			if f.BadOffset == nil || offset < *f.BadOffset {
				f.BadOffset, f.Problem = &offset, problem
			}
			delete(a.faults, at)
		}
	}
	a.stopped = !a.yield(f)
}

func (a *annotator) upTo(offset int64, name, value string) {
	a.field(name, int(offset-a.offset()), value)
}

// number adds a little-endian field of the header.
func (a *annotator) number(name packed.Field, size int) (n uint64) {
	var padded [8]byte
	value := "cut short"
	if a.left() >= size {
		copy(padded[:size], a.data[a.at:])
		n = binary.LittleEndian.Uint64(padded[:])
		value = fmt.Sprint(n)
	}
	a.field(string(name), size, value)
	return n
}

func (a *annotator) nextEntry() { a.entry, a.role = a.entry+1, a.roles.Next() }

func (a *annotator) endEntries() { a.entry, a.role = -1, "" }

// mark places a problem at the nearest byte that is still to be handed out.
func (a *annotator) mark(m mark) {
	a.faults[int(min(max(m.offset-a.base, int64(a.at)), int64(len(a.data)-1)))] = m.problem
}

// fault marks a byte, unless one not yet handed out is marked: that is the validator's word.
func (a *annotator) fault(offset int, problem string, within int) {
	for at := range a.faults {
		if at >= a.at && at < a.at+within {
			return
		}
	}
	a.mark(mark{a.base + int64(offset), problem})
}

func (a *annotator) blobFault(err error) {
	if fault, ok := errors.AsType[*packed.CorruptError](err); ok {
		a.mark(mark{a.base + int64(fault.Offset), fault.Detail()})
	}
}
