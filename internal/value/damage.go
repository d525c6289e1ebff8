package value

import "github.com/zltool/zltool/pkg/rdb"

// Ruined reports whether the framing of a part of a key is lost.
func Ruined(b *rdb.Batch, r *rdb.Record) bool {
	head, items := b.Head(r), b.Items(r)
	// A blob that validates ends where it should. A plain string proves nothing.
	unproven := r.BeforeGap && (len(items) == 0 || !items[len(items)-1].Role.IsBlob())
	return r.Broken || unproven || len(head) > 0 && !head[len(head)-1].Sound() || len(items) > 0 && items[len(items)-1].Torn()
}

// Damaged reports whether a decoded part of a key lost entries, or may hold wrong ones.
// What a [Judge] finds in sound bytes, such as a duplicate member, is in its Faults.
func Damaged(b *rdb.Batch, r *rdb.Record) bool {
	items := b.Items(r)
	for i := range items {
		if !items[i].Sound() {
			return true
		}
	}
	return Ruined(b, r)
}
