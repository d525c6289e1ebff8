package memory

import "github.com/zltool/zltool/pkg/rdb"

// isProducers reports whether an item spans a stream's idempotent producers, and there are some.
func isProducers(it *rdb.Item) bool {
	return it.Role == rdb.RoleStreamState && rdb.Type(it.Count) == rdb.TypeStreamListpacks4
}

// producerBytes returns what the producers take, but for the tree of their
// names. They are no entries, so they are read from their span:
//
//	duration, most ids, n
//	name, m, and m times: id, ms, seq    for each of n
func (l *layout) producerBytes(span []byte) (bytes int64) {
	const producerSize, idHeader = 24, 32
	number := func() uint64 {
		n, width := rdb.ParseLength(span)
		span = span[width:]
		return n
	}
	text := func() int64 {
		w, size := storedWord(span)
		if size == 0 || size > uint64(len(span)) {
			span = nil
			return 0
		}
		span = span[size:]
		return w.length
	}
	number()
	number()
	for producers := number(); producers > 0 && len(span) > 0; producers-- {
		text()
		bytes += l.class(producerSize)
		for ids := number(); ids > 0 && len(span) > 0; ids-- {
			bytes += l.class(idHeader + text())
			number()
			number()
		}
	}
	return bytes
}
