// Package memory models what MEMORY USAGE key SAMPLES 0 says of a key, on a
// 64-bit server built with jemalloc.
package memory

import (
	"cmp"

	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/quicklist"
	"github.com/zltool/zltool/pkg/rdb"
)

const (
	objectAndEntry = 40
	listHeader     = 40
	countingHeader = 48
	ziplistNode    = 32
	listpackNode   = 40
	lzfHeader      = 8
)

// Options name a server and its settings.
type Options struct {
	Server      server.Version
	Jemalloc    Jemalloc
	Fill, Depth int
	Limits      Limits
}

// Model returns the model that the options name. writer stands in for a zero Server.
func (o Options) Model(writer server.Version) Model {
	m := NewModel(cmp.Or(o.Server, writer), o.Jemalloc, o.Fill, o.Depth)
	m.Limits = o.Limits
	return m
}

// A Model is a server with its settings.
type Model struct {
	Server   server.Version
	Jemalloc Jemalloc
	Limits   Limits
	quicklist.Options
	// Traits of Server that are asked for at every node.
	embedsKey, counts bool
}

// NewModel returns the model of a server, which is at least the first with quicklists.
func NewModel(v server.Version, j Jemalloc, fill, depth int) Model {
	v = v.OrFirstWith(server.Quicklists)
	return Model{
		Server: v, Jemalloc: j, Options: v.Options(fill, depth),
		embedsKey: v.Has(server.EmbedsKeys), counts: v.Has(server.CountsListBytes),
	}
}

// Estimate reports whether the model was never compared with this server.
func (m Model) Estimate() bool { return !m.Server.MemoryMeasured() }

// Caveat says, for a report, how far the figures can be trusted.
func (m Model) Caveat() string {
	if m.Estimate() {
		return "Memory is an estimate for " + m.Server.String() + ": the model was not checked on that server."
	}
	if m.Jemalloc == System {
		return "Memory is what MEMORY USAGE says on " + m.Server.String() + " with the system's jemalloc."
	}
	return "Memory is what MEMORY USAGE says on " + m.Server.String() + " with its bundled jemalloc."
}

// Key returns what a key costs before its value.
func (m *Model) Key(length int) int64 {
	const object, expiry, roomyKey = 16, 8, 128
	header := 9
	switch {
	case length < 1<<5:
		header = 1
	case length < 1<<8:
		header = 3
	case length < 1<<16:
		header = 5
	}
	name := header + length + 1
	switch {
	case !m.embedsKey:
		return objectAndEntry + m.Jemalloc.Class(name)
	case length >= roomyKey: // it has room for an expiry from the start
		return m.Jemalloc.Class(object + expiry + 1 + name)
	}
	return m.Jemalloc.Class(object + 1 + name)
}

// block returns what the server reports for a listpack, a plain node or an LZF block.
func (m *Model) block(size int) int64 {
	if m.counts {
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

// total returns what the list costs under a key of the given length, once it is
// loaded from the given type.
func (t *tally) total(m *Model, keyLength int, from rdb.Type) int64 {
	if t.nodes == 0 {
		return 0
	}
	// From 7.2, one node within the fill is kept as a listpack alone. Loading an
	// old ziplist is the one way that leaves that step out.
	if t.nodes == 1 && m.Rules >= quicklist.Redis72 && !t.lastPlain && from != rdb.TypeListZiplist {
		if size, count := quicklist.NodeLimit(m.Fill); m.Fill < 0 && t.lastSize <= size || m.Fill >= 0 && t.lastCount <= count {
			return m.Key(keyLength) + m.block(t.lastSize)
		}
	}
	if m.counts {
		return m.Key(keyLength) + countingHeader + t.bytes
	}
	return m.Key(keyLength) + listHeader + t.bytes
}
