package value

import (
	"iter"

	"github.com/zltool/zltool/pkg/rdb"
)

// Attributes yields what stands before a key's type, such as its expiry: each
// opcode, and its bytes from that opcode on. Only the first part has them.
func Attributes(b *rdb.Batch, r *rdb.Record) iter.Seq2[rdb.Opcode, []byte] {
	return func(yield func(rdb.Opcode, []byte) bool) {
		var open *rdb.Item
		head := b.Head(r)
		for i := range head {
			if it := &head[i]; it.Role == rdb.RoleAttribute {
				if open != nil && !yield(rdb.Opcode(open.Count), b.Span(open.Offset, it.Offset)) {
					return
				}
				open = it
			}
		}
		if open != nil {
			yield(rdb.Opcode(open.Count), b.Span(open.Offset, r.TypeOffset))
		}
	}
}
