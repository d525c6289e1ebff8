package repair

import (
	"slices"

	"github.com/zltool/zltool/internal/base/fingerprint"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A sighting is a key that the first pass met near damage.
type sighting struct {
	offset, end int64
	shape       shape
	print       fingerprint.Print
	db          int32
	typ         rdb.Type
	plain       bool // a string with no attributes
	strong      bool // it has more structure than chance gives
	damaged     bool
	patched     bool // so its damage is hidden
	astride     bool // a sector ends within its name
	beforeGap   bool
}

// isStrong reports whether a key's first part has a name of text, and a sound
// blob or a good many short members. Misread text frames too, but as long ones.
func isStrong(b *walk.Batch, r *rdb.Record) bool {
	const manyMembers, longMember = 16, 1 << 10
	head, items := b.Head(r), b.Items(r)
	name, first := &head[len(head)-1], items[:min(len(items), manyMembers)]
	if name.Size == 0 || slices.ContainsFunc(b.Key(r), func(c byte) bool { return c < ' ' }) {
		return false
	}
	if slices.ContainsFunc(first, func(it rdb.Item) bool { return it.Role.IsBlob() && it.Sound() }) {
		return true
	}
	// A long string's length takes five bytes, most of them zeros.
	const longString = 1 << 14
	isNumber := name.Stored != name.Size && !name.Compressed() // which any bytes spell
	if r.Type == rdb.TypeString {
		return !isNumber && len(items) == 1 && items[0].Sound() && items[0].Size >= longString && !r.Broken
	}
	return !isNumber && r.Len >= manyMembers && !r.Broken && !slices.ContainsFunc(first, func(it rdb.Item) bool { return it.Size > longMember })
}

// provesItself asks more than isStrong of a key that has no blob. Binary members
// frame as such a key under a name of a letter or two.
func provesItself(b *walk.Batch, r *rdb.Record) bool {
	const shortName = 4
	hasBlob := slices.ContainsFunc(b.Items(r), func(it rdb.Item) bool { return it.Role.IsBlob() && it.Sound() })
	return isStrong(b, r) && (hasBlob || len(b.Key(r)) >= shortName && shapeOf(b.Key(r)).coarse != garbled)
}
