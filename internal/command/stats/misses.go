package stats

import (
	"cmp"
	"maps"
	"math/bits"
	"slices"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value/memory"
	"github.com/zltool/zltool/pkg/rdb"
)

// reach is by how many times a limit may be raised. A packed value is searched
// from its start, so one far past the limit is better off as it is.
const reach = 4

// A setting raises some limits of one type, each to a power of two.
type setting struct {
	limits           memory.LimitSet
	entries, longest int64 // 0 if that limit stays
}

func (s setting) of(l memory.Limit) int64 {
	if l.OfEntries() {
		return s.entries
	}
	return s.longest
}

// covers reports whether s packs every key that other does.
func (s setting) covers(other setting) bool {
	return other.limits&^s.limits == 0 && other.entries <= s.entries && other.longest <= s.longest
}

// A MissedKey is a key that is over a limit.
type MissedKey struct {
	DB      int64      `json:"db"`
	Key     text.Bytes `json:"key"`
	Length  int64      `json:"length"`
	Longest int64      `json:"longest"`

	saving, offset int64
}

func (k *MissedKey) yieldsTo(saving, offset int64) bool {
	return saving > k.saving || saving == k.saving && offset < k.offset
}

// A missGroup is some keys that one setting would pack.
type missGroup struct {
	Load
	saving  int64
	kind    string
	example MissedKey // that saves most
}

func (g *missGroup) merge(other *missGroup) {
	if g.Keys == 0 || g.example.yieldsTo(other.example.saving, other.example.offset) {
		g.example = other.example
	}
	g.add(other.Load)
	g.saving, g.kind = g.saving+other.saving, other.kind
}

// misses adds up the values that are a little too large to be packed.
type misses struct {
	model  *memory.Model
	groups map[setting]*missGroup // by the least setting that packs them
	// inFile is the most that a value which the file has packed needs of a limit that it is over.
	inFile [memory.LimitCount]int64
}

func (ms *misses) add(key []byte, m *measure, miss *memory.Miss) {
	var defaults memory.Limits
	least, near := setting{limits: miss.Exceeds}, true
	for l := range miss.Exceeds.All() {
		needs, value := miss.Longest, &least.longest
		if l.OfEntries() {
			needs, value = miss.Entries, &least.entries
		}
		*value = 1 << bits.Len64(uint64(needs-1))
		near = near && *value/reach <= max(ms.model.Limits.Of(l), defaults.Of(l))
		if !m.damaged && packedUnder(l, m.stored) {
			ms.inFile[l] = max(ms.inFile[l], needs)
		}
	}
	if !near || m.damaged {
		return
	}
	g, saving := ms.group(least), m.MemoryBytes-miss.PackedBytes
	if g.Keys == 0 || g.example.yieldsTo(saving, m.offset) {
		g.example = MissedKey{m.db, append(g.example.Key[:0], key...), miss.Entries, miss.Longest, saving, m.offset}
	}
	g.add(Load{1, m.MemoryBytes})
	g.saving, g.kind = g.saving+saving, m.stored.Kind()
}

// packedUnder reports whether a value is stored in the encoding that a limit is for.
func packedUnder(l memory.Limit, stored rdb.Type) bool {
	return stored.ValuesPerEntry() > 0 && (l == memory.IntsetEntries) == (stored == rdb.TypeSetIntset)
}

func (ms *misses) group(s setting) *missGroup {
	g := ms.groups[s]
	if g == nil {
		g = new(missGroup)
		ms.groups[s] = g
	}
	return g
}

func (ms *misses) merge(other *misses) {
	for s, g := range other.groups {
		ms.group(s).merge(g)
	}
	for l, n := range other.inFile {
		ms.inFile[l] = max(ms.inFile[l], n)
	}
}

// A Setting is one of a server's, by its name there.
type Setting struct {
	Name  string `json:"name"`
	Value int64  `json:"value"`
}

// A NearMiss is what higher limits would do for the keys of one type.
type NearMiss struct {
	Type     string    `json:"type"`
	Settings []Setting `json:"settings"`
	Load
	SavingBytes int64     `json:"saving_bytes"`
	Example     MissedKey `json:"example"`
}

// advice returns the settings that are worth trying, from the one that saves most.
func (ms *misses) advice() []NearMiss {
	effects := map[setting]*missGroup{}
	for s := range ms.groups {
		effects[s] = new(missGroup)
		for least, g := range ms.groups {
			if s.covers(least) {
				effects[s].merge(g)
			}
		}
	}
	settings := slices.SortedFunc(maps.Keys(effects), func(a, b setting) int {
		return cmp.Or(cmp.Compare(effects[b].saving, effects[a].saving),
			cmp.Compare(a.limits, b.limits), cmp.Compare(a.entries, b.entries), cmp.Compare(a.longest, b.longest))
	})
	advice := []NearMiss{}
	for _, s := range settings {
		e := effects[s]
		// A higher limit slows commands, so it must save a tenth more than any lower one.
		needless := func(lower setting) bool {
			return lower != s && s.covers(lower) && e.saving*10 < effects[lower].saving*11
		}
		if e.saving <= 0 || slices.ContainsFunc(settings, needless) {
			continue
		}
		n := NearMiss{Type: e.kind, Load: e.Load, SavingBytes: e.saving, Example: e.example}
		for l := range s.limits.All() {
			n.Settings = append(n.Settings, Setting{l.NameOn(ms.model.Server), s.of(l)})
		}
		advice = append(advice, n)
	}
	return advice
}

// limits returns those that the keys were measured under, and the higher ones
// that the file shows its server to have had.
func (ms *misses) limits() (given, inFile []Setting) {
	for l := range memory.LimitCount {
		name := l.NameOn(ms.model.Server)
		if l.On(ms.model.Server) {
			given = append(given, Setting{name, ms.model.Limits.Of(l)})
		}
		if ms.inFile[l] > 0 {
			inFile = append(inFile, Setting{name, ms.inFile[l]})
		}
	}
	return given, inFile
}
