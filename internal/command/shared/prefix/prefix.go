// Package prefix groups keys by how their names start, in bounded memory.
package prefix

import (
	"bytes"

	"github.com/zltool/zltool/internal/render/text"
)

// longest bounds a prefix, and with it the memory of a [Table].
const longest = 128

// A Rule says where a key's prefix ends.
type Rule struct {
	Separator string
	Depth     int // how many separators a prefix may hold
}

// Of returns a key up to and with its last counted separator. It is empty for a
// key with no separator.
func (r *Rule) Of(key []byte) []byte {
	key = key[:min(len(key), longest)]
	end := 0
	for range r.Depth {
		var i int
		if len(r.Separator) == 1 {
			i = bytes.IndexByte(key[end:], r.Separator[0])
		} else {
			i = bytes.Index(key[end:], []byte(r.Separator))
		}
		if i < 0 {
			break
		}
		end += i + len(r.Separator)
	}
	return key[:end]
}

// Others stands, in a table for people, for the prefixes that are not listed.
const Others = "(all others)"

// Label is a prefix as a table for people shows it, in about width columns.
func Label(name []byte, width int) string {
	if len(name) == 0 {
		return "(no prefix)"
	}
	return text.Short(name, width)
}

// A Row is a prefix, and what a command adds up for it.
type Row[T any] struct {
	Name []byte
	Sum  T
}

// A Batch adds up one batch of records without allocating, on a worker's core, so
// that little is left to add to a [Table] in file order. It remembers only recent
// prefixes, so one may have several rows.
type Batch[T any] struct {
	Rows   []Row[T]  // whose names point into the batch
	recent [64]int32 // in Rows, from 1
}

// Reset empties p for the next batch.
func (p *Batch[T]) Reset() { p.Rows, p.recent = p.Rows[:0], [64]int32{} }

// At returns the sum to add to for a prefix. It is valid until the next call.
func (p *Batch[T]) At(name []byte) *T {
	hash := uint(len(name))
	if n := len(name); n > 1 {
		hash += uint(name[0])*7 + uint(name[n/2])*13 + uint(name[n-2])*3
	}
	slot := &p.recent[hash%uint(len(p.recent))]
	if *slot == 0 || !bytes.Equal(p.Rows[*slot-1].Name, name) {
		p.Rows = append(p.Rows, Row[T]{Name: name})
		*slot = int32(len(p.Rows))
	}
	return &p.Rows[*slot-1].Sum
}
