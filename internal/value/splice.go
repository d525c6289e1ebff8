package value

import "github.com/zltool/zltool/pkg/rdb"

// Splice writes a part of a value byte for byte, but for the items that replace
// gives other bytes for. It gives nil to keep an item, and no bytes to drop it.
func Splice(b *rdb.Batch, r *rdb.Record, write func([]byte), replace func(*rdb.Item) []byte) {
	done := max(r.Offset, r.ValueOffset)
	items := b.Items(r)
	for i := range items {
		it := &items[i]
		if stored := replace(it); stored != nil {
			write(b.Span(done, it.Offset))
			write(stored)
			done = it.End()
		}
	}
	write(b.Span(done, r.End))
}
