package memory

import (
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/quicklist"
	"github.com/zltool/zltool/pkg/rdb"
)

const (
	listHeader     = 40
	countingHeader = 48
	ziplistNode    = 32
	listpackNode   = 40
	lzfHeader      = 8
)

// Key returns what a list's key costs before its value.
func (m *Model) Key(b *rdb.Batch, r *rdb.Record) int64 {
	return m.layout.key(keyHead{len(b.Key(r)), r.HasExpiry})
}

// block returns what the server reports for a listpack, a plain node or an LZF block.
func (m *Model) block(size int) int64 {
	if m.layout.has(server.CountsBytes) {
		return int64(size)
	}
	return m.Jemalloc.Class(size)
}

// Node returns what a node costs. lzfSize is 0 for one that is held raw.
func (m *Model) Node(size, lzfSize int) int64 {
	switch {
	case m.Rules == quicklist.Redis32 && lzfSize > 0:
		return ziplistNode + int64(lzfSize)
	case m.Rules == quicklist.Redis32:
		return ziplistNode + int64(size) // these servers do not ask the allocator
	case lzfSize > 0:
		return listpackNode + m.block(lzfSize+lzfHeader)
	}
	return listpackNode + m.block(size)
}

// A tally adds up the nodes of one list.
type tally struct {
	nodes, bytes int64
	lastSize     int
	lastCount    int
	lastPlain    bool
}

func (t *tally) add(m *Model, plain bool, count, size, lzfSize int) {
	t.nodes++
	t.bytes += m.Node(size, lzfSize)
	t.lastPlain, t.lastCount, t.lastSize = plain, count, size
}

// total returns what the list costs with its key, once it is loaded from the given type.
func (t *tally) total(m *Model, keyBytes int64, from rdb.Type) int64 {
	if t.nodes == 0 {
		return 0
	}
	if t.isListpack(m, from) {
		return keyBytes + m.block(t.lastSize)
	}
	if m.layout.has(server.CountsBytes) {
		return keyBytes + countingHeader + t.bytes
	}
	return keyBytes + listHeader + t.bytes
}

// isListpack knows that from 7.2, one node within the fill is kept as a listpack
// alone. Loading an old ziplist is the one way that leaves that step out.
func (t *tally) isListpack(m *Model, from rdb.Type) bool {
	if t.nodes != 1 || m.Rules < quicklist.Redis72 || t.lastPlain || from == rdb.TypeListZiplist {
		return false
	}
	size, count := quicklist.NodeLimit(m.Fill)
	return m.Fill < 0 && t.lastSize <= size || m.Fill >= 0 && t.lastCount <= count
}
