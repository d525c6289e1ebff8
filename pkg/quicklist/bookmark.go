package quicklist

import "github.com/zltool/zltool/pkg/packed"

// SetBookmark names the node that holds the element at index, so that long work
// can come back to it after edits. When that node is merged or split the bookmark
// goes with its first element, so no element is passed over. When it is deleted
// the bookmark moves to the next node, or is dropped if there is none.
func (l *List) SetBookmark(name string, index int) error {
	at, _ := l.locate(index)
	if at == nil {
		return packed.ErrIndex
	}
	if l.bookmarks == nil {
		l.bookmarks = make(map[string]*link)
	}
	l.bookmarks[name] = at
	return nil
}

// Bookmark returns the index of the first element in the named node.
func (l *List) Bookmark(name string) (index int, ok bool) {
	at, ok := l.bookmarks[name]
	for at = at.Prev(); at != nil; at = at.Prev() {
		index += at.Value.count
	}
	return index, ok
}

// DeleteBookmark drops a bookmark, and reports whether there was one.
func (l *List) DeleteBookmark(name string) bool {
	_, ok := l.bookmarks[name]
	delete(l.bookmarks, name)
	return ok
}

func (l *List) moveBookmarks(from, to *link) {
	for name, at := range l.bookmarks {
		switch {
		case at != from:
		case to == nil:
			delete(l.bookmarks, name)
		default:
			l.bookmarks[name] = to
		}
	}
}
