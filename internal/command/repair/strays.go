package repair

import (
	"math"
	"slices"

	"github.com/zltool/zltool/internal/value"
)

const (
	// edgeKeys is as many keys as a value's bytes are seen to pass for in a row.
	edgeKeys = 4
	// An island of more keys than this is no accident of reading.
	falseIsland = 16
	// largestBlock is the most that is taken for one misplaced block.
	largestBlock = 64 << 10
	sector, page = value.ZeroedSector, 4096
)

// Why a key is taken not to be one of this file.
const (
	strayField  = "it seems to be a field of the damaged hash beside it"
	strayValue  = "its name is unlike the others and it borders the damage, so it may be part of some value"
	strayBlock  = "it seems to be in a block from elsewhere"
	strayTwice  = "it lies between two faults, and a key further on has the same name"
	strayTorn   = "it is damaged, and a whole key further on has the same name"
	unknownKeys = math.MinInt64
)

// strays are the keys that keep no name of their own, as damage may have made
// them up or brought them in. Three things speak against a key: where it lies,
// a name unlike the file's others, and more keys than the file declares.
type strays struct {
	*runs
	why    map[int64]string // by offset
	blocks []Span           // misplaced ones that no fault bounds
	// surplus is, by database, how many more keys there are than declared.
	surplus, declaredKeys      map[int32]int64
	agreed                     map[int32]bool // there was none, before any key was rejected
	fineRegular, coarseRegular bool
	fieldsFound                int64 // before a gap, and still among the names
}

// findStrays settles the runs. inner are the spans of snapshots that were values.
// Under a good checksum no block is misplaced.
func findStrays(rs *runs, inner []Span, summed bool) *strays {
	s := &strays{runs: rs, why: map[int64]string{}}
	s.weighCounts(inner)
	s.weighNames()
	// The surer judgements come first, as each takes keys off the surplus.
	for _, k := range rs.beforeFields {
		if 2*s.names.fine.counts[k.shape.fine] < s.found[k.db] { // or the keys are named so too
			s.reject(k, strayField)
			s.fieldsFound++
		}
	}
	s.eachRun(func(r *run) bool { return r.afterFields }, s.judgeFields)
	s.eachRun(func(r *run) bool { return r.island() && !summed && s.misplaced(r) }, func(r *run) { s.rejectAll(r.first, strayBlock) })
	s.eachRun((*run).smallIsland, s.judgeIsland)
	s.eachRun(func(r *run) bool { return r.afterDamage && !r.smallIsland() }, s.judgeStart)
	for i := range rs.all {
		if r := &rs.all[i]; !r.smallIsland() {
			s.judgeEnd(r)
		}
	}
	if !summed {
		s.blocks = rs.families.enclaves()
		s.judgeFamilies()
		for _, o := range rs.oddities {
			s.judgeOddity(o)
		}
	}
	return s
}

// eachRun judges the picked runs that have keys.
func (s *strays) eachRun(picked func(*run) bool, judge func(*run)) {
	for i := range s.all {
		if r := &s.all[i]; len(r.first) > 0 && picked(r) {
			judge(r)
		}
	}
}

// weighCounts works out each database's surplus. Its first count stands, as a
// second came with a repeated block.
func (s *strays) weighCounts(inner []Span) {
	s.surplus, s.declaredKeys, s.agreed = map[int32]int64{}, map[int32]int64{}, map[int32]bool{}
	for _, d := range s.declared {
		if _, twice := s.surplus[d.db]; !twice && !within(inner, d.offset) {
			s.surplus[d.db], s.declaredKeys[d.db] = s.found[d.db]-d.keys, d.keys
		}
	}
	s.eachRun(func(r *run) bool { return within(inner, r.first[0].offset) }, func(r *run) {
		for len(r.first) > 0 && within(inner, r.first[0].offset) {
			s.reject(r.first[0], strayValue)
			if r.first = r.first[1:]; r.keys > 0 {
				r.keys--
			}
		}
	})
	// A search that ends in a fault at once has found noise.
	s.eachRun(func(r *run) bool {
		return r.island() && r.searched && r.last.damaged && !r.last.strong && (r.keys == 0 || r.keys <= edgeKeys && !r.last.typ.IsList())
	}, func(r *run) { s.reject(r.last, strayValue) })
	for db, n := range s.surplus {
		s.agreed[db] = n == 0
	}
}

// weighNames leaves small islands out of the names that others are held against.
func (s *strays) weighNames() {
	s.eachRun((*run).smallIsland, func(r *run) {
		for _, k := range r.first {
			s.names.add(k.shape, -1)
			s.found[k.db]--
		}
	})
	s.fineRegular, s.coarseRegular = s.names.fine.regular(), s.names.coarse.regular()
}

func within(spans []Span, offset int64) bool {
	return slices.ContainsFunc(spans, func(s Span) bool { return s.Offset <= offset && offset < s.Offset+s.Length })
}

// reason says why the key at an offset is a stray, or is empty.
func (s *strays) reason(offset int64) string {
	switch {
	case s.why[offset] != "":
		return s.why[offset]
	case within(s.blocks, offset):
		return strayBlock
	case s.runs != nil && s.wholeCopy[offset] > 0 && s.reason(s.wholeCopy[offset]) == "":
		return strayTorn
	}
	return ""
}

func (r *run) smallIsland() bool {
	return r.island() && (r.keys <= falseIsland || int64(len(r.first)) >= r.keys && r.last.offset-r.first[0].offset <= largestBlock)
}

func (s *strays) surplusOf(db int32) int64 {
	if n, declared := s.surplus[db]; declared {
		return n
	}
	return unknownKeys
}

// reject also takes a key out of the evidence on the others.
func (s *strays) reject(k sighting, why string) {
	if s.why[k.offset] != "" {
		return
	}
	s.why[k.offset] = why
	if s.types[k.typ]--; s.surplusOf(k.db) != unknownKeys {
		s.surplus[k.db]--
	}
}

func (s *strays) rejectAll(keys []sighting, why string) {
	for _, k := range keys {
		s.reject(k, why)
	}
}

// odd reports whether names are regular, and no more than own of them have this
// shape. Another database may have other names, so some must be from the key's own.
func (s *strays) odd(k sighting, own int64) bool {
	if s.found[k.db] < falseIsland {
		return false
	}
	return s.fineRegular && s.names.fine.counts[k.shape.fine] <= own || s.coarseRegular && s.names.coarse.counts[k.shape.coarse] <= own
}
