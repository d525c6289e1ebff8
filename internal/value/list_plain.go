package value

import "github.com/zltool/zltool/pkg/rdb"

// Unpack has a list written as its elements alone, which every server loads and packs by its own settings.
func (w *Rewriter) Unpack() {
	retypeAs(rdb.TypeList, byEntries(func(w *Rewriter, dst []byte, e *rdb.Element) []byte { return w.appendString(dst, e.Value) }))(w)
}
