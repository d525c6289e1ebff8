package repair

import (
	"slices"

	"github.com/zltool/zltool/internal/base/fingerprint"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// Both bound memory. Keys past them are taken at their word.
const (
	mostRuns      = 10_000
	mostSightings = 50_000
)

// A run is the keys from one piece of damage to the next. One with damage at
// both ends is an island.
type run struct {
	keys  int64 // that are sound
	first []sighting
	last  sighting

	afterDamage, beforeDamage bool
	searched                  bool // it starts after a gap
	afterFields               bool // of a hash with field expiry
	afterZeros                bool
	// endsHard says that zeros or a cut end it, which is no result of misreading.
	endsHard bool
	room     int // in first
}

func (r *run) island() bool { return r.afterDamage && r.beforeDamage && len(r.first) > 0 }

// An oddity is a key whose name may be spliced from two, or be noise.
type oddity struct {
	sighting
	run   int
	index int64 // in it
}

// A declaration is the number of keys that the file gives for a database.
type declaration struct {
	offset int64
	db     int32
	keys   int64
}

// runs is what the first pass learns of the keys around damage.
type runs struct {
	patches patches
	all     []run
	sighted int
	open    sighting
	// latest are the last keys, in a ring, and beforeFields those that led up to a hash's fields.
	latest       [64]sighting
	keys         int
	beforeFields []sighting

	names, fields census
	families      families
	found         map[int32]int64 // keys by database, sound or not
	declared      []declaration
	oddities      []oddity
	types         map[rdb.Type]int64
	opcodes       map[rdb.Opcode]bool // that are surely the file's
	// islanders says of each name on an island whether a key after the islands has it too.
	islanders map[fingerprint.Print]bool
	// torn has the offset of the first damaged key of each name, and wholeCopy, by that offset, one of a sound key after it.
	torn      map[fingerprint.Print]int64
	wholeCopy map[int64]int64
}

// newRuns starts a pass. fields are those of the hashes that the patches hide.
func newRuns(patched patches, fields census) *runs {
	return &runs{
		patches: patched, fields: fields,
		all: make([]run, 1), families: families{},
		found: map[int32]int64{}, types: map[rdb.Type]int64{},
		opcodes: map[rdb.Opcode]bool{}, islanders: map[fingerprint.Print]bool{},
		torn: map[fingerprint.Print]int64{}, wholeCopy: map[int64]int64{},
	}
}

// likelyKeys counts the sound keys, but for islands that misreading could have made.
func (rs *runs) likelyKeys() (n int64) {
	for i := range rs.all {
		if r := &rs.all[i]; !r.island() || r.keys > falseIsland {
			n += r.keys
		}
	}
	return n
}

// damageFollows reports whether a run ends at an offset, or with the key after it.
func (rs *runs) damageFollows(offset int64) bool {
	return slices.ContainsFunc(rs.all, func(r run) bool {
		return r.beforeDamage && !r.endsHard && (r.last.end == offset || r.last.offset == offset)
	})
}

// lacksKeys reports whether a database has fewer keys than the file says.
func (rs *runs) lacksKeys(db int32) bool {
	i := slices.IndexFunc(rs.declared, func(d declaration) bool { return d.db == db })
	return i >= 0 && rs.found[db] < rs.declared[i].keys
}

func (rs *runs) current() *run { return &rs.all[len(rs.all)-1] }

func (rs *runs) observe(b *walk.Batch, r *rdb.Record, faults []value.Fault) {
	damaged := r.Broken || slices.ContainsFunc(faults, value.Fault.IsDamage)
	if r.Type == rdb.TypeHashMetadata {
		for _, it := range b.Items(r) {
			if it.Role == rdb.RoleMember && it.Sound() {
				rs.fields.add(shapeOf(b.Bytes(&it)), 1)
			}
		}
	}
	switch r.Kind {
	case rdb.KindGap:
		rs.gap(b, r)
	case rdb.KindOrphan:
		rs.types[r.Type]++
	case rdb.KindOpcode:
		rs.filler(r)
		rs.opcode(r, damaged)
	case rdb.KindKey:
		rs.key(b, r, damaged)
	}
}

func (rs *runs) gap(b *walk.Batch, r *rdb.Record) {
	cause := b.Cause(r)
	if cause == nil || cause.Code == rdb.CodeLeadingBytes {
		return
	}
	if r.Type == rdb.TypeHashMetadata {
		rs.lookBack()
	}
	rs.breakRun()
	next, zeros := rs.current(), cause.Code == rdb.CodeZeroed && r.End-cause.Offset >= value.ZeroedSector
	if n := len(rs.all); n > 1 && !next.searched {
		rs.all[n-2].endsHard = zeros || cause.Code == rdb.CodeTruncated
	}
	next.searched, next.afterZeros = true, zeros
	next.afterFields = next.afterFields || r.Type == rdb.TypeHashMetadata
}

// filler takes members with no key for damage, as it would the gap that they lay in.
// Keys between those and a value that they may belong to are an island.
func (rs *runs) filler(r *rdb.Record) {
	switch p := rs.patches.from(r.Offset); {
	case len(p) == 0:
	case p[0].From == r.Offset && p[0].site.isGap():
		if p[0].site.gap.Fields {
			rs.lookBack()
		}
		rs.breakRun()
	case p[0].To == r.End && (p[0].Open || p[0].endsNearDamage() || len(p) > 1 && p[1].site.isGap() && p[1].From-r.End <= largestBlock):
		rs.breakRun()
	}
}

// lookBack notes the strings just before a gap of fields that are named like
// those. Missing bytes can join the keys to the middle of a hash without a fault.
func (rs *runs) lookBack() {
	for i := rs.keys - 1; i >= max(rs.keys-len(rs.latest), 0) && len(rs.beforeFields) < mostSightings; i-- {
		k := rs.latest[i%len(rs.latest)]
		if !k.plain || rs.fields.fine.counts[k.shape.fine] == 0 {
			return
		}
		rs.beforeFields = append(rs.beforeFields, k)
	}
}

// breakRun starts a new run, unless the last one has no key yet.
func (rs *runs) breakRun() {
	last := rs.current()
	if last.afterDamage && len(last.first) == 0 || len(rs.all) == mostRuns {
		return
	}
	last.beforeDamage = true
	if last.island() && !last.endsHard {
		for _, k := range last.first {
			rs.islanders[k.print] = false
		}
	}
	// What may all be fields leaves the hash open.
	fields := last.afterFields && !slices.ContainsFunc(last.first, func(k sighting) bool { return !k.plain && !k.damaged })
	rs.all = append(rs.all, run{afterDamage: true, afterFields: fields, room: 2*edgeKeys + max(mostSightings-rs.sighted, 0)/2})
}

func (rs *runs) opcode(r *rdb.Record, damaged bool) {
	switch {
	case damaged || r.BeforeGap:
	case r.Opcode == rdb.OpResizeDB && len(rs.declared) < mostRuns:
		rs.declared = append(rs.declared, declaration{r.Offset, r.DB, int64(r.Len)})
	case r.Opcode == rdb.OpFunction2, r.Opcode == rdb.OpModuleAux, rs.settled():
		rs.opcodes[r.Opcode] = true
	}
}

// settled reports whether the current run is past where a search may have misled it.
func (rs *runs) settled() bool { return !rs.current().afterDamage || rs.current().keys > edgeKeys }

func (rs *runs) key(b *walk.Batch, r *rdb.Record, damaged bool) {
	k, run := &rs.open, rs.current()
	if r.First {
		*k = sighting{offset: r.Offset, shape: shapeOf(b.Key(r)), db: r.DB, typ: r.Type}
		k.plain, k.strong = r.Type == rdb.TypeString && r.TypeOffset == r.Offset, isStrong(b, r)
		if p := rs.patches.of(r); p != nil {
			k.typ, k.plain, k.strong, k.beforeGap, k.patched = p.site.typ, false, p.provesKey(), true, true
		}
		k.astride = r.TypeOffset/sector != (r.ValueOffset-1)/sector
		k.print = fingerprint.Of(b.Key(r), uint64(r.DB))
		for _, it := range b.Head(r) {
			if it.Role == rdb.RoleAttribute && (k.strong || rs.settled()) {
				rs.opcodes[rdb.Opcode(it.Count)] = true
			}
		}
	}
	// A list that goes on after a gap belongs to the run that it starts in.
	if k.damaged = k.damaged || damaged; k.end != 0 || !r.Last && !r.Broken {
		return
	}
	k.end, k.beforeGap = r.End, k.beforeGap || r.BeforeGap
	rs.latest[rs.keys%len(rs.latest)] = *k
	rs.keys++
	rs.found[k.db]++
	rs.types[k.typ]++
	rs.names.add(k.shape, 1)
	rs.families.add(k, int64(rs.keys))
	if !k.strong && (k.astride || k.shape.coarse == garbled) && len(rs.oddities) < mostRuns && rs.names.fine.counts[k.shape.fine] <= edgeKeys {
		rs.oddities = append(rs.oddities, oddity{*k, len(rs.all) - 1, run.keys})
	}
	if _, twice := rs.islanders[k.print]; twice && !k.damaged {
		rs.islanders[k.print] = true
	}
	rs.compareCopies(k)
	if run.last = *k; len(run.first) < run.room {
		run.first, rs.sighted = append(run.first, *k), rs.sighted+1
	}
	if !k.damaged {
		run.keys++
		return
	}
	rs.breakRun()
	if k.typ == rdb.TypeHashMetadata {
		rs.current().afterFields = true
	}
}

// compareCopies notes a damaged key that comes again whole. A block that was written twice tears
// the key at its end, and then holds its start once more.
func (rs *runs) compareCopies(k *sighting) {
	switch first, seen := rs.torn[k.print]; {
	case k.damaged || k.patched:
		if !seen && len(rs.torn) < mostRuns {
			rs.torn[k.print] = k.offset
		}
	case seen:
		rs.wholeCopy[first] = k.offset
	}
}
