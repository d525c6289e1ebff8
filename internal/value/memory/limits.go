package memory

import (
	"iter"
	"strings"

	"github.com/zltool/zltool/internal/server"
)

// A Limit is a setting up to which a server keeps a hash, set or sorted set packed.
type Limit uint8

// The limits. One on a value is in bytes, and holds for names too.
const (
	HashEntries Limit = iota
	HashValue
	SetEntries
	SetValue
	IntsetEntries
	ZSetEntries
	ZSetValue

	// LimitCount is above every Limit.
	LimitCount
)

// Every server that has a limit has the same default for it.
var limits = [LimitCount]struct {
	name     string
	standard int64
	needs    server.Trait
}{
	HashEntries:   {"hash-max-listpack-entries", 512, 0},
	HashValue:     {"hash-max-listpack-value", 64, 0},
	SetEntries:    {"set-max-listpack-entries", 128, server.ListpackSets},
	SetValue:      {"set-max-listpack-value", 64, server.ListpackSets},
	IntsetEntries: {"set-max-intset-entries", 512, 0},
	ZSetEntries:   {"zset-max-listpack-entries", 128, 0},
	ZSetValue:     {"zset-max-listpack-value", 64, 0},
}

// String returns the setting's name on today's servers.
func (l Limit) String() string { return limits[l].name }

// OldName returns the name from before listpacks, which may be the same.
func (l Limit) OldName() string {
	if limits[l].needs != 0 {
		return l.String()
	}
	return strings.Replace(l.String(), "listpack", "ziplist", 1)
}

// NameOn returns the setting's name on a server.
func (l Limit) NameOn(v server.Version) string {
	if v.Has(server.Listpacks) {
		return l.String()
	}
	return l.OldName()
}

// On reports whether a server has the setting.
func (l Limit) On(v server.Version) bool { return v.Has(limits[l].needs) }

// OfEntries reports whether l limits the number of entries, and not their length.
func (l Limit) OfEntries() bool { return strings.HasSuffix(l.String(), "entries") }

// Limits are a value for each Limit. The zero Limits are a server's defaults.
type Limits struct {
	aboveDefault [LimitCount]int64
}

// Of returns a limit's value.
func (ls *Limits) Of(l Limit) int64 { return limits[l].standard + ls.aboveDefault[l] }

// Set changes a limit's value.
func (ls *Limits) Set(l Limit, n int64) { ls.aboveDefault[l] = n - limits[l].standard }

// A LimitSet is some of the limits. It can be a map's key.
type LimitSet uint8

// Has reports whether l is in the set.
func (s LimitSet) Has(l Limit) bool { return s>>l&1 != 0 }

// All yields the limits in the set.
func (s LimitSet) All() iter.Seq[Limit] {
	return func(yield func(Limit) bool) {
		for l := range LimitCount {
			if s.Has(l) && !yield(l) {
				return
			}
		}
	}
}

// exceeded returns l as a set if n is above it, and otherwise the empty set.
func (ls *Limits) exceeded(l Limit, n int64) LimitSet {
	if n > ls.Of(l) {
		return 1 << l
	}
	return 0
}
