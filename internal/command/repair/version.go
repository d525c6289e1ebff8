package repair

import (
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/rdb"
)

// A format says what the output may hold. A record that damage made up must not
// keep the user's server from loading it.
type format struct {
	header  rdb.Header
	types   map[rdb.Type]bool // that the input surely has
	opcodes map[rdb.Opcode]bool
}

// formatFor keeps the input's header, or works out the oldest that holds what it surely has.
func formatFor(h rdb.Header, types map[rdb.Type]bool, opcodes map[rdb.Opcode]bool) format {
	f := format{h, types, opcodes}
	if h.Version != 0 {
		return f
	}
	f.header = server.FirstWith(server.Quicklists).Header()
	raise := func(since rdb.Header) {
		if since.Version > f.header.Version {
			f.header = since
		}
	}
	for t := range types {
		raise(t.Since())
	}
	for op := range opcodes {
		raise(op.Since())
	}
	return f
}

func (f *format) takesType(t rdb.Type) bool { return f.types[t] || server.AlwaysLoadsType(f.header, t) }

func (f *format) takesOpcode(op rdb.Opcode) bool {
	return f.opcodes[op] || server.AlwaysLoadsOpcode(f.header, op)
}

// trustedTypes returns the types that some key surely has. One in doubt must not
// decide which servers can load the output.
func (s *strays) trustedTypes() map[rdb.Type]bool {
	for i := range s.all {
		r := &s.all[i]
		doubtful := r.first[:min(len(r.first), edgeKeys)]
		if r.island() && r.keys <= falseIsland {
			doubtful = r.first
		}
		for _, k := range doubtful {
			if !k.strong && s.why[k.offset] == "" && k.offset != r.last.offset {
				s.types[k.typ]--
			}
		}
		// The last is the one that the damage may start in.
		if k := r.last; k.end != 0 && !k.strong && s.why[k.offset] == "" && (k.damaged || k.beforeGap || len(doubtful) == len(r.first) && r.afterDamage) {
			s.types[k.typ]--
		}
	}
	trusted := map[rdb.Type]bool{}
	for t, n := range s.types {
		if n > 0 {
			trusted[t] = true
		}
	}
	return trusted
}
