package diff

import (
	"bytes"
	"iter"
	"math/bits"
)

// An index finds the old side's notes by name, in 38 bytes each. Names stay on the tape.
type index struct {
	reader  reader
	entries []entry  // in the order of the tape
	slots   []uint32 // places in entries, from 1
}

type entry struct {
	print  uint64
	digest digest
	place  uint64 // the note's offset, above a byte of marks
}

func (e *entry) marks() marks { return marks(e.place) }

func newIndex(s stretch) *index {
	const ahead = 512 // most notes whole, and a few more if both sides have one order
	x := &index{reader: reader{stretch: s, ahead: ahead}, entries: make([]entry, 0, s.paired)}
	for at, n := range s.notes() {
		if n.marks&markUnpaired == 0 {
			x.entries = append(x.entries, entry{n.print, n.digest, uint64(at)<<8 | uint64(n.marks)})
		}
	}
	x.slots = make([]uint32, len(x.entries)*3/2+1)
	for i := range x.entries {
		slot := x.home(x.entries[i].print)
		for x.slots[slot] != 0 {
			slot = x.after(slot)
		}
		x.slots[slot] = uint32(i + 1)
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

// A match is the notes that the two sides have of one name.
type match struct {
	index *index
	old   *entry // nil if only the new side has one
	new   *note  // nil if only the old side has one
}

func (m match) equal() bool { return m.old != nil && m.new != nil && m.old.digest == m.new.digest }

// oldNote reads the old side's note. It is nil if there is none, or if the tape has failed.
func (m match) oldNote() *note {
	if m.old == nil {
		return nil
	}
	if _, ok := m.index.reader.read(int64(m.old.place >> 8)); !ok {
		return nil
	}
	return &m.index.reader.note
}

// matches yields the new side's notes in their order, and then those that only the old side has.
func (x *index) matches(newSide stretch) iter.Seq[match] {
	return func(yield func(match) bool) {
		for i := range x.entries {
			x.entries[i].place &^= uint64(markTaken)
		}
		likely := 0
		for _, n := range newSide.notes() {
			if n.marks&markUnpaired != 0 {
				continue
			}
			m := match{index: x, new: n}
			if i := x.find(n, likely); i >= 0 {
				m.old, likely = &x.entries[i], i+1
				m.old.place |= uint64(markTaken)
			}
			if !yield(m) {
				return
			}
		}
		for i := range x.entries {
			if e := &x.entries[i]; e.marks()&markTaken == 0 && !yield(match{index: x, old: e}) {
				return
			}
		}
	}
}

// find returns the place of the entry with a note's name, or -1. Two snapshots of
// one process have much the same order, so a guess spares most misses of the cache.
func (x *index) find(n *note, likely int) int {
	if likely < len(x.entries) && x.hasName(&x.entries[likely], n) {
		return likely
	}
	for slot := x.home(n.print); x.slots[slot] != 0; slot = x.after(slot) {
		if i := int(x.slots[slot] - 1); x.hasName(&x.entries[i], n) {
			return i
		}
	}
	return -1
}

func (x *index) hasName(e *entry, n *note) bool {
	if e.print != n.print || e.digest == n.digest {
		return e.print == n.print
	}
	old := match{index: x, old: e}.oldNote()
	return old != nil && bytes.Equal(old.name, n.name)
}
