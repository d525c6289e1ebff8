package frame

import "math/bits"

// A Home is the memory that a blob lies in, with room on both sides of it. An
// edit near the head then moves only the header, so a queue's pushes and pops
// take the same time at either end. The zero Home is ready to use.
type Home struct{ buf []byte }

// EntryRoom is more than an entry adds to its element, in either format.
const EntryRoom = 16

// Scratch holds an entry on its way into a blob, if it is of a usual size.
type Scratch [512]byte

// front returns the room before blob. A blob that lies elsewhere makes its own
// memory the home.
func (h *Home) front(blob []byte) int {
	if all := blob[:cap(blob)]; len(h.buf) == 0 || &h.buf[len(h.buf)-1] != &all[len(all)-1] {
		h.buf = all
	}
	return len(h.buf) - cap(blob)
}

// Emptied returns an empty slice with all the memory of blob, which may be nil.
func (h *Home) Emptied(blob []byte) []byte {
	if blob == nil {
		return nil
	}
	h.front(blob)
	return h.buf[:0]
}

// Splice puts patch, which must not lie in the home, in place of blob[start:end].
func (h *Home) Splice(blob []byte, start, end int, patch []byte) []byte {
	const headerRoom = 16 // so that the head of a short blob counts as its head
	front, growth := h.front(blob), len(patch)-(end-start)
	size, nearHead := len(blob)+growth, start <= len(blob)-end+headerRoom && end < len(blob)-1
	switch {
	case nearHead && growth <= front:
		copy(h.buf[front-growth:], blob[:start])
		blob = h.buf[front-growth:][:size]
	case !nearHead && size <= cap(blob):
		copy(blob[start+len(patch):size], blob[end:])
		blob = blob[:size]
	default:
		blob = h.move(blob, start, end, size, nearHead)
	}
	copy(blob[start:], patch)
	return blob
}

// move opens the gap for a blob that grows, and leaves all the spare room on the side that ran out.
func (h *Home) move(blob []byte, start, end, size int, roomInFront bool) []byte {
	const doublingUpTo = 64 << 10 // the largest node that a fill asks for
	switch {
	case size <= len(h.buf):
	case size <= doublingUpTo:
		h.buf = make([]byte, 1<<bits.Len(uint(size-1)))
	default:
		h.buf = make([]byte, max(size, size+size/4))
	}
	// The part that goes to the far side moves first, out of the other's way.
	after := size - (len(blob) - end)
	if roomInFront {
		moved := h.buf[len(h.buf)-size:]
		copy(moved[after:], blob[end:])
		copy(moved, blob[:start])
		return moved
	}
	copy(h.buf, blob[:start])
	copy(h.buf[after:size], blob[end:])
	return h.buf[:size]
}
