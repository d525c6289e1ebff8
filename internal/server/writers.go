package server

import (
	"cmp"
	"iter"
	"regexp"

	"github.com/zltool/zltool/pkg/rdb"
)

// The aux fields by which a server names itself in a snapshot.
const (
	redisField  = "redis-ver"
	valkeyField = "valkey-ver"
)

// AuxField returns the aux field by which v names itself in a snapshot.
func (v Version) AuxField() (name, value string) {
	if name = redisField; v.Valkey {
		name = valkeyField
	}
	return name, v.Patch(0).Text
}

// A Claim is what a snapshot says of its writer. It is empty if it says nothing.
type Claim string

// With returns the claim once one more aux field has been read.
func (c Claim) With(name string, value []byte) Claim {
	switch name {
	case redisField:
		return cmp.Or(c, Claim(value))
	case valkeyField:
		return Claim(valkeyPrefix + string(value))
	}
	return c
}

// Writer returns the server that wrote a snapshot. Forks and development builds
// claim versions that mean nothing, and then a plain match for the header stands in.
func Writer(h rdb.Header, claim Claim) Version {
	// Valkey writes the format that it forked at for clients and old replicas.
	if v, err := Parse(string(claim)); err == nil && (v.Header() == h || v.Valkey && h == forkedFrom.Header()) {
		return v
	}
	return standIn(h).version
}

func standIn(h rdb.Header) *profile {
	rows := historyOf(h.Valkey)
	i := len(rows) - 1
	for i > 0 && (!rows[i].standsIn || rows[i].format > h.Version) {
		i--
	}
	return &rows[i]
}

// KnownWriter is [Writer], or none if the header is lost, or if both products
// write it and the file names neither.
func KnownWriter(h rdb.Header, claim Claim) Version {
	if h.Version == 0 || claim == "" && h == forkedFrom.Header() {
		return Version{}
	}
	return Writer(h, claim)
}

// writersOf yields the releases that write h, or else the format before it.
func writersOf(h rdb.Header) iter.Seq[*profile] {
	return func(yield func(*profile) bool) {
		written := standIn(h).header()
		for i := range bothHistories {
			if p := &bothHistories[i]; p.header() == written && !yield(p) {
				return
			}
		}
	}
}

// SomeWriterHas reports whether a server that writes h may have the trait.
func SomeWriterHas(h rdb.Header, t Trait) bool {
	for p := range writersOf(h) {
		if p.has(t) {
			return true
		}
	}
	return false
}

// EveryWriterHas reports whether a server that writes h must have the trait.
func EveryWriterHas(h rdb.Header, t Trait) bool {
	for p := range writersOf(h) {
		if !p.has(t) {
			return false
		}
	}
	return true
}

var dragonflyFrom132 = regexp.MustCompile(`^\D*(1\.(3[2-9]|[4-9]\d|\d{3})|[2-9]\.|[1-9]\d+\.)`)

// DragonflyMarksSummaries reports whether the Dragonfly that writes this df-ver
// puts a count of shards in the summary file of a snapshot.
func DragonflyMarksSummaries(version string) bool { return dragonflyFrom132.MatchString(version) }
