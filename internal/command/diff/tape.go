package diff

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"

	"github.com/zeebo/xxh3"

	"github.com/zltool/zltool/internal/base/spool"
)

// A note is what a tape has of a key or an item.
type note struct {
	marks marks
	// print is a hash of the name. It only speeds the search, so it need not be wide.
	print uint64
	// digest covers the name, and all else that is compared.
	digest     digest
	name, body []byte
}

type marks uint8

const (
	markPicked   marks = 1 << iota // the key passes every selector
	markDamaged                    // so its digest proves nothing
	markRepeat                     // an earlier key has the name
	markInOrder                    // an item of which part.inOrder holds
	markTaken                      // in an index: the other side has the name
	markUnpaired = markRepeat | markInOrder
)

// A note starts with its marks, print and digest, and then the sizes of its name and body.
const (
	fixedSize   = 1 + 8 + digestSize
	longestHead = fixedSize + 2*binary.MaxVarintLen64
)

func printOf(name []byte) uint64 { return xxh3.HashSeed(name, seed) }

func (n *note) appendHead(dst []byte, bodySize int) []byte {
	dst = n.digest.appendTo(appendWord(append(dst, byte(n.marks)), n.print))
	return binary.AppendUvarint(binary.AppendUvarint(dst, uint64(len(n.name))), uint64(bodySize))
}

// parseHead returns where, from the start of the note, its name starts and ends and its body ends.
func (n *note) parseHead(p []byte) (name, body, end int) {
	n.marks, n.print, n.digest = marks(p[0]), wordAt(p[1:]), digestAt(p[9:])
	sizes := cursor(p[fixedSize:])
	nameSize, bodySize := int(sizes.uvarint()), int(sizes.uvarint())
	name = len(p) - len(sizes)
	return name, name + nameSize, name + nameSize + bodySize
}

// A tape holds notes in the order in which they came, on disk if they are many.
type tape struct {
	spool spool.Spool
	// err is the first error in writing or reading. Reading then gives nothing.
	err error
}

func (t *tape) write(p []byte) {
	if _, err := t.spool.Write(p); err != nil && t.err == nil {
		t.err = fmt.Errorf("comparing so much data needs a temporary file (TMPDIR chooses where): %w", cmp.Or(errors.Unwrap(err), err))
	}
}

// A stretch is some notes of a tape, one after another. The zero stretch is empty.
type stretch struct {
	tape     *tape
	from, to int64
	// paired counts at least those that an index takes.
	paired int
}

// readAhead is how much to read at once where notes are read in order.
const readAhead = 128 << 10

// notes yields each note and its offset. A note lives until the next. Most of their
// prints are first given to foresee, some dozens at a time.
func (s stretch) notes(foresee func(prints []uint64)) iter.Seq2[int64, *note] {
	return func(yield func(int64, *note) bool) {
		r := reader{stretch: s, ahead: readAhead}
		var room [64]uint64
		for at, foreseen := s.from, s.from; at < s.to; {
			next, ok := r.read(at)
			if ok && at >= foreseen {
				prints := room[:0]
				var n note
				for foreseen = at; len(prints) < len(room) && foreseen+longestHead <= r.end(); {
					_, _, size := n.parseHead(r.buf[foreseen-r.bufAt:])
					prints, foreseen = append(prints, n.print), foreseen+int64(size)
				}
				foresee(prints)
			}
			if !ok || !yield(at, &r.note) {
				return
			}
			at = next
		}
	}
}

// A reader reads the notes of a stretch at any offset.
type reader struct {
	stretch
	ahead int // how much to read at once
	buf   []byte
	bufAt int64
	note  note
}

// read fills r.note, and returns the offset of the next.
func (r *reader) read(at int64) (next int64, ok bool) {
	p := r.window(at, int(min(longestHead, r.to-at)))
	if p == nil {
		return 0, false
	}
	name, body, end := r.note.parseHead(p)
	if end > len(p) {
		if p = r.window(at, end); p == nil {
			return 0, false
		}
	}
	r.note.name, r.note.body = p[name:body], p[body:end]
	return at + int64(end), true
}

func (r *reader) end() int64 { return r.bufAt + int64(len(r.buf)) }

// window returns at least n bytes from an offset on, or nil after an error.
func (r *reader) window(at int64, n int) []byte {
	if at >= r.bufAt && at+int64(n) <= r.end() {
		return r.buf[at-r.bufAt:]
	}
	n = int(min(int64(max(n, r.ahead)), r.to-at))
	if n > cap(r.buf) {
		r.buf = make([]byte, n)
	}
	r.buf, r.bufAt = r.buf[:n], at
	if _, err := r.tape.spool.ReadAt(r.buf, at); err != nil {
		r.tape.err, r.buf = cmp.Or(r.tape.err, err), nil
	}
	return r.buf
}
