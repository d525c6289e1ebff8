package diff

import (
	"bytes"
	"iter"
	"math/bits"

	"github.com/zltool/zltool/internal/base/heap"
)

// An index finds the old side's notes by name. Names stay on the tape.
type index struct {
	reader  reader
	entries []uint64 // in the order of the tape
	// A slot has the low half of a print, above the number of its entry from 1.
	slots   []uint64
	touched uint64 // keeps the compiler from dropping the loads of warm

	// Two snapshots of one process have much the same order, so the entry after the last match is tried first.
	next   int
	inStep bool
}

// An entry is a note's digest, and then its offset above a byte of marks.
type entry [entryWords]uint64

const (
	entryWords = 3
	entrySize  = 36 // in bytes, with its share of the slots
)

func (e *entry) digest() digest { return digest{Lo: e[0], Hi: e[1]} }
func (e *entry) offset() int64  { return int64(e[2] >> 8) }
func (e *entry) marks() marks   { return marks(e[2]) }
func (e *entry) mark(m marks)   { e[2] = e[2]&^0xFF | uint64(m) }

func (x *index) count() int         { return len(x.entries) / entryWords }
func (x *index) entry(i int) *entry { return (*entry)(x.entries[i*entryWords:]) }

// newIndex gives the notes whose prints are repeated that mark.
func newIndex(s stretch, repeated map[uint64]bool) *index {
	const ahead = 512 // most notes whole, and a few more if both sides have one order
	x := &index{reader: reader{stretch: s, ahead: ahead}, entries: heap.Table(s.paired * entryWords)[:0], slots: heap.Table(s.paired*3/2 + 1)}
	for at, n := range s.notes(func(prints []uint64) { x.warm(prints, false) }) {
		if n.marks&markUnpaired != 0 {
			continue
		}
		x.entries = append(x.entries, n.digest.Lo, n.digest.Hi, uint64(at)<<8|uint64(n.marks|when(repeated[n.print], markRepeat)))
		slot := x.home(n.print)
		for x.slots[slot] != 0 {
			slot = x.after(slot)
		}
		x.slots[slot] = n.print<<32 | uint64(x.count())
	}
	return x
}

func (x *index) home(hash uint64) int {
	slot, _ := bits.Mul64(hash, uint64(len(x.slots)))
	return int(slot)
}

func (x *index) after(slot int) int {
	if slot++; slot == len(x.slots) {
		return 0
	}
	return slot
}

// probe returns the first entry that may have a print from a slot on, or -1, and its slot.
func (x *index) probe(hash uint64, slot int) (i, found int) {
	for x.slots[slot] != 0 && x.slots[slot]>>32 != hash&(1<<32-1) {
		slot = x.after(slot)
	}
	return int(uint32(x.slots[slot])) - 1, slot
}

// warm loads what some prints will need. The cache's misses then overlap, which
// makes the search several times as fast where the two sides differ in order.
func (x *index) warm(prints []uint64, entries bool) {
	var touched uint64
	for _, hash := range prints {
		touched += x.slots[x.home(hash)]
	}
	if entries {
		for k, hash := range prints {
			i, _ := x.probe(hash, x.home(hash))
			prints[k] = uint64(i + 1)
		}
		for _, number := range prints {
			if number != 0 {
				e := x.entry(int(number - 1))
				touched += e[0] + e[entryWords-1]
			}
		}
	}
	x.touched = touched
}

// A match is the notes that the two sides have of one name.
type match struct {
	index *index
	old   *entry // nil if only the new side has one
	new   *note  // nil if only the old side has one
}

func (m match) equal() bool { return m.old != nil && m.new != nil && m.old.digest() == m.new.digest }

// oldNote reads the old side's note. It is nil if there is none, or if the tape has failed.
func (m match) oldNote() *note {
	if m.old == nil {
		return nil
	}
	if _, ok := m.index.reader.read(m.old.offset()); !ok {
		return nil
	}
	return &m.index.reader.note
}

// matches yields the new side's notes in their order, and then those that only the old side has.
func (x *index) matches(newSide stretch) iter.Seq[match] {
	return func(yield func(match) bool) {
		for i := range x.count() {
			x.entry(i).mark(x.entry(i).marks() &^ markTaken)
		}
		x.next, x.inStep = 0, false
		foresee := func(prints []uint64) {
			if !x.inStep {
				x.warm(prints, true)
			}
		}
		for _, n := range newSide.notes(foresee) {
			if n.marks&markUnpaired == 0 && !yield(x.take(n)) {
				return
			}
		}
		for i := range x.count() {
			if e := x.entry(i); e.marks()&markTaken == 0 && !yield(match{index: x, old: e}) {
				return
			}
		}
	}
}

// take finds the entry with a note's name. Equal digests prove that, and else the name is read.
func (x *index) take(n *note) match {
	if x.inStep = x.next < x.count() && x.entry(x.next).digest() == n.digest; x.inStep {
		return x.claim(x.next, n)
	}
	for i, slot := x.probe(n.print, x.home(n.print)); i >= 0; i, slot = x.probe(n.print, x.after(slot)) {
		m := match{x, x.entry(i), n}
		if !m.equal() {
			if old := m.oldNote(); old == nil || !bytes.Equal(old.name, n.name) {
				continue
			}
		}
		return x.claim(i, n)
	}
	return match{index: x, new: n}
}

func (x *index) claim(i int, n *note) match {
	e := x.entry(i)
	e.mark(e.marks() | markTaken)
	x.next = i + 1
	return match{x, e, n}
}
