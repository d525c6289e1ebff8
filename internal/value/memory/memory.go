// Package memory models what MEMORY USAGE key SAMPLES 0 says of a key, on a
// 64-bit server built with jemalloc.
package memory

import (
	"cmp"

	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/quicklist"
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
	layout layout
}

// NewModel returns the model of a server, which is at least the first with quicklists.
func NewModel(v server.Version, j Jemalloc, fill, depth int) Model {
	v = v.OrFirstWith(server.Quicklists)
	return Model{Server: v, Jemalloc: j, Options: v.Options(fill, depth), layout: layoutOf(v, j)}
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
