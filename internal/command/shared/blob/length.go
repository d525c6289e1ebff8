package blob

import "github.com/zltool/zltool/pkg/rdb"

// lengthOf counts a part's elements, members or fields.
func lengthOf(b *rdb.Batch, r *rdb.Record) (n int64) {
	if kind := r.Type.Kind(); kind == "string" || kind == "module" {
		return 1
	}
	items := b.Items(r)
	switch r.Type {
	case rdb.TypeHashTmplLP, rdb.TypeHashTmplArray: // their items are names and values both
		items = nil
	}
	if !r.Type.IsList() && (len(items) == 0 || !items[0].Role.IsBlob()) {
		if r.Last {
			return int64(r.Len)
		}
		return 0
	}
	for i := range items {
		n += int64(items[i].Count)
	}
	switch r.Type {
	case rdb.TypeHashListpackEx, rdb.TypeHashListpackExPreGA:
		return n / 3
	case rdb.TypeHashListpack, rdb.TypeHashZiplist, rdb.TypeHashZipmap, rdb.TypeZSetListpack, rdb.TypeZSetZiplist, rdb.TypeSetListpackEx:
		return n / 2
	}
	return n
}
