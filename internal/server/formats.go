package server

import (
	"slices"

	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/quicklist"
	"github.com/zltool/zltool/pkg/rdb"
)

// firstValkeyFormat is the first under Valkey's own magic.
const firstValkeyFormat = 80

// Header returns the header that v writes, which is the newest that it reads.
func (v Version) Header() rdb.Header { return v.profile().header() }

func (p *profile) header() rdb.Header {
	return rdb.Header{Valkey: p.format >= firstValkeyFormat, Version: p.format}
}

// Spelling returns how v writes back-lengths.
func (v Version) Spelling() listpack.Spelling {
	if v.Has(CompactBackLengths) {
		return listpack.Compact
	}
	return listpack.Wide
}

// Reads reports whether v loads the given back-length spelling from a file
// with the given header.
func (v Version) Reads(spelling listpack.Spelling, h rdb.Header) bool {
	wasCompact := func(p profile) bool { return p.header() == h && p.has(CompactBackLengths) }
	return v.Spelling() == spelling || v.Has(WidensBackLengths) && slices.ContainsFunc(historyOf(v.Valkey), wasCompact)
}

// Options returns how v builds lists under the given settings.
func (v Version) Options(fill, depth int) quicklist.Options {
	return quicklist.Options{Rules: v.profile().lists, Fill: fill, Depth: depth, Spelling: v.Spelling()}
}

// ListType returns the type that v saves lists as.
func (v Version) ListType() rdb.Type {
	if v.profile().lists == quicklist.Redis32 {
		return rdb.TypeListQuicklist
	}
	return rdb.TypeListQuicklist2
}

// LastZiplist is the newest server whose lists are made of ziplists. It is
// taken for the owner of a list that names no server.
var LastZiplist = redisHistory[slices.IndexFunc(redisHistory, func(p profile) bool { return p.lists != quicklist.Redis32 })-1].version

// HasType reports whether v loads a type from a file with the given header.
func (v Version) HasType(t rdb.Type, h rdb.Header) bool {
	if t.Kind() == "gcra" { // its number moves from version to version
		return h == t.Since() && v.Header() == h
	}
	return holds(v.Header(), t.Since())
}

// HasOpcode reports whether v loads an opcode.
func (v Version) HasOpcode(op rdb.Opcode) bool {
	if op == rdb.OpFunctionPreGA {
		return v.Header() == op.Since()
	}
	return holds(v.Header(), op.Since()) || op == rdb.OpSlotInfo && v.Has(SkipsSlotSizes)
}

// holds is false for a vendor's extension, which came with no header.
func holds(h, since rdb.Header) bool { return since != rdb.Header{} && h.Holds(since) }

// AlwaysLoadsType reports whether a server that writes h loads a type whatever
// its build and modules.
func AlwaysLoadsType(h rdb.Header, t rdb.Type) bool {
	special := t.Kind() == "module" || t.Kind() == "gcra" || t == rdb.TypeHashMetadataPreGA || t == rdb.TypeHashListpackExPreGA
	return holds(h, t.Since()) && !special
}

// AlwaysLoadsOpcode reports whether a server that writes h loads an opcode
// whatever its build, modules and mode.
func AlwaysLoadsOpcode(h rdb.Header, op rdb.Opcode) bool {
	special := op == rdb.OpFunctionPreGA || op == rdb.OpKeyMeta || op == rdb.OpSlotImport
	return holds(h, op.Since()) && !special
}

// OldestDumpHeader returns the oldest version that a DUMP payload of the type can have.
func OldestDumpHeader(t rdb.Type) rdb.Header {
	if first := FirstWith(Dump).Header(); first.Version >= t.Since().Version {
		return first
	}
	return t.Since()
}

// MayBeDumpVersion reports whether some server, or one of the next few, ends a
// DUMP payload with this version. A payload of a new server is then called
// unsupported, and not unknown, while few chance bytes pass for a version.
func MayBeDumpVersion(h rdb.Header) bool {
	const redisToCome, valkeyToCome = 3, 4
	if h.Valkey {
		return h.Version <= valkeyHistory.newest().format+valkeyToCome
	}
	return h.Version >= FirstWith(Dump).Header().Version && h.Version <= redisHistory.newest().format+redisToCome
}
