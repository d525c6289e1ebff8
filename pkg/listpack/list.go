package listpack

import (
	"bytes"

	"github.com/zltool/zltool/pkg/internal/frame"
	"github.com/zltool/zltool/pkg/internal/seek"
	"github.com/zltool/zltool/pkg/packed"
)

// A List is a valid listpack that can be edited. The zero List is empty. Copy
// one with Clone.
//
// A negative index counts from the tail, which is -1. Slices, entries and values
// taken from a List hold until its next edit.
type List struct {
	Spelling Spelling // of the entries written from now on

	blob  []byte // nil until the first edit
	home  frame.Home
	count int
}

// Parse validates a blob and returns a List that holds a copy of it.
func Parse(blob []byte, spelling Spelling) (*List, error) {
	count, err := Validate(blob)
	if err != nil {
		return nil, err
	}
	return &List{Spelling: spelling, blob: bytes.Clone(blob), count: count}, nil
}

// Clone returns a list that shares no memory with l.
func (l *List) Clone() *List {
	clone := *l
	clone.blob, clone.home = bytes.Clone(l.blob), frame.Home{}
	return &clone
}

// Bytes returns the blob, which the caller must not change.
func (l *List) Bytes() []byte {
	if l.blob == nil {
		return appendEmpty(nil)
	}
	return l.blob
}

func appendEmpty(dst []byte) []byte { return append(dst, HeaderSize+1, 0, 0, 0, 0, 0, frame.End) }

// Len returns the number of entries, past 65535 too.
func (l *List) Len() int { return l.count }

// Size returns the size of the blob.
func (l *List) Size() int { return max(len(l.blob), HeaderSize+1) }

// Index returns an entry, if there is one at index.
func (l *List) Index(index int) (Entry, bool) {
	index, ok := seek.Index(index, l.count)
	if !ok {
		return Entry{}, false
	}
	return l.entry(l.offset(index))
}

// Get returns an element, if there is one at index.
func (l *List) Get(index int) (packed.Value, bool) {
	e, ok := l.Index(index)
	return e.Value, ok
}

// Next returns the entry after e, if there is one.
func (l *List) Next(e Entry) (Entry, bool) { return l.entry(e.Offset + e.Size()) }

// Prev returns the entry before e, if there is one.
func (l *List) Prev(e Entry) (Entry, bool) {
	if e.Offset <= HeaderSize || e.Offset >= len(l.blob) {
		return Entry{}, false
	}
	return l.entry(l.before(e.Offset))
}

// Find returns the index of the first entry that equals element, or -1. It
// starts at index from and passes over skip entries after each that it tries, so
// a skip of 1 searches the fields of a hash and not its values.
func (l *List) Find(element []byte, from, skip int) int {
	return seek.Find(Values(l.blob), l.count, element, from, skip)
}

func (l *List) entry(offset int) (Entry, bool) {
	e, err := ReadEntry(l.blob, offset)
	return e, err == nil && offset >= HeaderSize
}

// offset returns where an entry starts. For index Len that is the end byte.
func (l *List) offset(index int) int {
	return seek.Nearest(index, l.count, HeaderSize, len(l.blob)-1, l.after, l.before)
}

func (l *List) after(offset int) int {
	if size := quickSize(l.blob, offset); size != 0 {
		return offset + size
	}
	e, _ := l.entry(offset)
	return offset + e.Size()
}

func (l *List) before(offset int) int {
	size := int(readBackLen(l.blob[:offset]))
	if !ambiguous(size) {
		return offset - size - Wide.width(size)
	}
	// Seen from its end, a back-length can pass for either spelling.
	at := HeaderSize
	for next := l.after(at); next < offset; next = l.after(at) {
		at = next
	}
	return at
}
