package ziplist

import (
	"slices"

	"github.com/zltool/zltool/pkg/internal/frame"
	"github.com/zltool/zltool/pkg/internal/seek"
	"github.com/zltool/zltool/pkg/packed"
)

// Reset empties the list and keeps its memory.
func (l *List) Reset() { l.blob, l.count = appendEmpty(l.home.Emptied(l.blob)), 0 }

// PushHead adds an element before the first.
func (l *List) PushHead(element []byte) error { return l.Insert(0, element) }

// PushTail adds an element after the last.
func (l *List) PushTail(element []byte) error {
	if err := l.prepare(len(element)); err != nil {
		return err
	}
	if cap(l.blob)-len(l.blob) < len(element)+frame.EntryRoom {
		l.insert(len(l.blob)-1, packed.ValueOf(element))
		return nil
	}
	end, v := len(l.blob)-1, packed.ValueOf(frame.Apart(element, l.blob))
	l.blob = append(appendEntry(l.blob[:end], l.sizeBefore(end), v), frame.End)
	l.count++
	seal(l.blob, end, l.count)
	return nil
}

// Insert adds an element before the one at index, or at the tail if index is Len.
func (l *List) Insert(index int, element []byte) error {
	if index == l.count {
		return l.PushTail(element)
	}
	at, err := l.target(index, element)
	if err == nil {
		l.insert(at, packed.ValueOf(element))
	}
	return err
}

// Replace sets the element at index. As in Redis 6.2, it is written in place if
// its encoded size is the same, and is otherwise a delete and an insert, which
// can leave wide prevlens behind.
func (l *List) Replace(index int, element []byte) error {
	at, err := l.target(index, element)
	if err != nil {
		return err
	}
	old, _ := l.entry(at)
	v := packed.ValueOf(slices.Clone(element)) // it may lie in the bytes about to move
	if encoded := appendValue(nil, narrowest(v), v); len(encoded) == old.Size()-old.PrevLenSize {
		copy(l.blob[at+old.PrevLenSize:], encoded)
		return nil
	}
	l.remove(at, 1)
	l.insert(at, v)
	return nil
}

// Delete removes the element at index.
func (l *List) Delete(index int) error {
	if l.DeleteRange(index, 1) == 0 {
		return packed.ErrIndex
	}
	return nil
}

// DeleteRange removes up to count elements from index on, and returns how many.
func (l *List) DeleteRange(index, count int) int {
	index, count = seek.Range(index, count, l.count)
	if count > 0 {
		l.remove(l.offset(index), count)
	}
	return count
}

// Merge appends the entries of other, which it leaves as it is.
func (l *List) Merge(other *List) error {
	if err := l.prepare(other.Size()); err != nil || other.count == 0 {
		return err
	}
	joint := len(l.blob) - 1
	prevSize := l.sizeBefore(joint)
	tail := joint + int(storedTail(other.blob)) - HeaderSize
	l.blob = append(l.blob[:joint], other.blob[HeaderSize:]...)
	l.count += other.count
	seal(l.blob, tail, l.count)
	l.splice(joint, joint, nil, prevSize, false)
	return nil
}

// prepare readies the list to grow by extra bytes of data.
func (l *List) prepare(extra int) error {
	if l.blob == nil {
		l.Reset()
	}
	if !frame.Room(len(l.blob), extra) {
		return packed.ErrTooLarge
	}
	return nil
}

// target returns the offset of the entry at index, if element can go there.
func (l *List) target(index int, element []byte) (int, error) {
	index, ok := seek.Index(index, l.count)
	if !ok {
		return 0, packed.ErrIndex
	}
	return l.offset(index), l.prepare(len(element))
}

func (l *List) insert(at int, v packed.Value) {
	var small frame.Scratch
	entry := appendEntry(small[:0], l.sizeBefore(at), v)
	l.count++
	// Redis does not let an insert shrink the blob, as narrowing the next prevlen
	// by 4 bytes for a smaller entry would.
	l.splice(at, at, entry, len(entry), len(entry) >= 4)
}

func (l *List) remove(at, count int) {
	var small [128]byte
	l.count -= count
	l.splice(at, seek.Steps(at, count, l.after), small[:0], l.sizeBefore(at), true)
}

// splice puts patch in place of the bytes from start to end, and tells the entry
// at end that the one before it is now prevSize bytes. Only that entry's prevlen
// may narrow. Each entry that changes size joins the patch, so that however far
// the cascade runs, the rest of the blob moves once.
func (l *List) splice(start, end int, patch []byte, prevSize int, mayNarrow bool) {
	tail := -1
	for l.blob[end] != frame.End {
		at, mark, width := end, len(patch), 1
		if l.blob[at] == widePrevLen {
			width = 5
		}
		patch = appendPrevLen(patch, int64(prevSize), prevSize >= widePrevLen || width > 1 && !mayNarrow)
		end += width
		if len(patch)-mark == width {
			tail = int(storedTail(l.blob)) + len(patch) - (end - start)
			break
		}
		next := l.after(at)
		patch = append(patch, l.blob[end:next]...)
		end, prevSize, mayNarrow = next, len(patch)-mark, false
	}
	if tail < 0 {
		tail = start + len(patch) - prevSize
	}
	l.blob = l.home.Splice(l.blob, start, end, patch)
	seal(l.blob, tail, l.count)
}
