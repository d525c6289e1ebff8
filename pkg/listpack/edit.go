package listpack

import (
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
		l.write(l.count, 0, element)
		return nil
	}
	v := packed.ValueOf(frame.Apart(element, l.blob))
	l.blob = append(appendEntry(l.blob[:len(l.blob)-1], v, l.Spelling), frame.End)
	l.count++
	format.Seal(l.blob, l.count)
	return nil
}

// Insert adds an element before the one at index, or at the tail if index is Len.
func (l *List) Insert(index int, element []byte) error {
	if index == l.count {
		return l.PushTail(element)
	}
	return l.put(index, 0, element)
}

// Replace sets the element at index.
func (l *List) Replace(index int, element []byte) error { return l.put(index, 1, element) }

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
		l.splice(index, count, nil, 0)
	}
	return count
}

// Merge appends the entries of other, which it leaves as it is. They keep their
// spelling.
func (l *List) Merge(other *List) error {
	if err := l.prepare(other.Size()); err != nil || other.count == 0 {
		return err
	}
	if other == l {
		other = l.Clone()
	}
	l.splice(l.count, 0, other.blob[HeaderSize:len(other.blob)-1], other.count)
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

// put writes element in place of the drop entries at index.
func (l *List) put(index, drop int, element []byte) error {
	index, ok := seek.Index(index, l.count)
	if !ok {
		return packed.ErrIndex
	}
	if err := l.prepare(len(element)); err != nil {
		return err
	}
	l.write(index, drop, element)
	return nil
}

func (l *List) write(index, drop int, element []byte) {
	var small frame.Scratch
	l.splice(index, drop, appendEntry(small[:0], packed.ValueOf(element), l.Spelling), 1)
}

// splice puts add encoded entries in place of the drop entries at index.
func (l *List) splice(index, drop int, entries []byte, add int) {
	start := l.offset(index)
	l.blob = l.home.Splice(l.blob, start, seek.Steps(start, drop, l.after), entries)
	l.count += add - drop
	format.Seal(l.blob, l.count)
}
