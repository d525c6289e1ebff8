package value

import "github.com/zltool/zltool/pkg/rdb"

// These tell of what a key holds that an [rdb.EntryReader] does not give.

// HasKeyMetadata reports whether a module has attached data to a key. Only the first part tells.
func HasKeyMetadata(b *rdb.Batch, r *rdb.Record) bool {
	if r.TypeOffset > r.Offset {
		for op := range Attributes(b, r) {
			if op == rdb.OpKeyMeta {
				return true
			}
		}
	}
	return false
}

// HasProducers reports whether a part of a stream has idempotent producers, or
// settings for them that are not a server's defaults.
func HasProducers(b *rdb.Batch, r *rdb.Record) bool {
	const defaultSeconds, defaultEntries = 100, 100
	items := b.Items(r)
	for i := range items {
		it := &items[i]
		if it.Role != rdb.RoleStreamStat && it.Role != rdb.RoleStreamState || rdb.Type(it.Count) != rdb.TypeStreamListpacks4 {
			continue
		}
		seconds, width := rdb.ParseLength(b.Stored(it))
		entries, _ := rdb.ParseLength(b.Stored(it)[width:])
		return it.Role == rdb.RoleStreamState || seconds != defaultSeconds || entries != defaultEntries
	}
	return false
}

// NextInsert returns the index at which ARINSERT goes on, from the first part of an array.
func NextInsert(b *rdb.Batch, r *rdb.Record) uint64 {
	var numbers [3]uint64 // the count, whether anything was inserted, and where last
	rest := b.Span(min(r.ValueOffset, r.End), r.End)
	for i := range numbers {
		n, width := rdb.ParseLength(rest)
		numbers[i], rest = n, rest[width:]
	}
	if numbers[1] != 1 {
		return 0
	}
	return numbers[2] + 1
}
