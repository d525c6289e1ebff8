package repair

import (
	"math"
	"slices"

	"github.com/zltool/zltool/pkg/rdb"
)

const (
	// edgeKeys is as many keys as a value's bytes are seen to pass for in a row.
	edgeKeys = 4
	// An island of more keys than this is no accident of reading.
	falseIsland = 16
	// largestBlock is the most that is taken for one misplaced block.
	largestBlock = 64 << 10
	sector, page = 512, 4096
)

// Why a key is taken not to be one of this file.
const (
	strayField  = "it seems to be a field of the damaged hash before it"
	strayValue  = "its name is unlike the others and it borders the damage, so it may be part of some value"
	strayBlock  = "it seems to be in a block from elsewhere"
	strayTwice  = "it lies between two faults, and a key further on has the same name"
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
}

// findStrays settles the runs. inner are the spans of snapshots that were values.
func findStrays(rs *runs, inner []Span, summed bool) *strays {
	s := &strays{runs: rs, why: map[int64]string{}, surplus: map[int32]int64{}, declaredKeys: map[int32]int64{}}
	for _, d := range rs.declared {
		if _, twice := s.surplus[d.db]; !twice && !within(inner, d.offset) {
			s.surplus[d.db], s.declaredKeys[d.db] = rs.found[d.db]-d.keys, d.keys
		}
	}
	var islands []*run
	for i := range rs.all {
		r := &rs.all[i]
		if len(r.first) > 0 && within(inner, r.first[0].offset) {
			for _, k := range r.first {
				s.discount(k)
			}
			r.first = nil
		}
		if r.island() && r.searched && r.keys == 0 && !r.last.strong {
			s.discount(r.last) // noise that read as a key's start
		}
		if r.island() && r.small() {
			islands = append(islands, r)
			for _, k := range r.first {
				s.names.add(k.shape, -1)
			}
		}
	}
	s.agreed = map[int32]bool{}
	for db, n := range s.surplus {
		s.agreed[db] = n == 0
	}
	s.fineRegular, s.coarseRegular = s.names.fine.regular(), s.names.coarse.regular()
	for i := range rs.all {
		if r := &rs.all[i]; r.afterFields && len(r.first) > 0 {
			s.judgeFields(r, slices.Contains(islands, r))
		}
	}
	for i := range rs.all {
		if r := &rs.all[i]; r.island() && !summed && s.misplaced(r) {
			s.rejectAll(r.first, strayBlock)
		}
	}
	for _, r := range islands {
		s.judgeIsland(r)
	}
	for i := range rs.all {
		if r := &rs.all[i]; !r.island() || !r.small() {
			s.judgeStart(r)
			s.judgeEnd(r)
		}
	}
	if !summed {
		s.blocks = rs.families.enclaves()
		for _, o := range rs.oddities {
			s.judgeOddity(o)
		}
	}
	dbg(s)
	return s
}

var dbg = func(*strays) {}

func within(spans []Span, offset int64) bool {
	return slices.ContainsFunc(spans, func(s Span) bool { return s.Offset <= offset && offset < s.Offset+s.Length })
}

// reason says why the key at an offset is a stray, or is empty.
func (s *strays) reason(offset int64) string {
	if s.why[offset] == "" && within(s.blocks, offset) {
		return strayBlock
	}
	return s.why[offset]
}

func (r *run) small() bool {
	return r.keys <= falseIsland || int64(len(r.first)) >= r.keys && r.last.offset-r.first[0].offset <= largestBlock
}

func (s *strays) surplusOf(db int32) int64 {
	if n, declared := s.surplus[db]; declared {
		return n
	}
	return unknownKeys
}

// discount takes a key out of the evidence on the others, once.
func (s *strays) discount(k sighting) {
	if _, done := s.why[k.offset]; done {
		return
	}
	s.why[k.offset] = strayValue
	if s.types[k.typ]--; s.surplusOf(k.db) != unknownKeys {
		s.surplus[k.db]--
	}
}

func (s *strays) reject(k sighting, why string) {
	if _, done := s.why[k.offset]; !done {
		s.discount(k)
		s.why[k.offset] = why
	}
}

func (s *strays) rejectAll(keys []sighting, why string) {
	for _, k := range keys {
		s.reject(k, why)
	}
}

// odd reports whether names are regular, and no more than own of them have this shape.
func (s *strays) odd(k sighting, own int64) bool {
	return s.fineRegular && s.names.fine.counts[k.shape.fine] <= own || s.coarseRegular && s.names.coarse.counts[k.shape.coarse] <= own
}

// judgeFields finds where the last fields of a hash end and the keys begin. The
// file's count says so exactly, unless the damage took keys too.
func (s *strays) judgeFields(r *run, isIsland bool) {
	plain := r.first
	if i := slices.IndexFunc(plain, func(k sighting) bool { return !k.plain }); i >= 0 {
		plain = plain[:i]
	}
	fineRegular := s.fields.fine.regular()
	alike, score, best := 0, 0, 0
	for i, k := range plain {
		if s.fields.fine.counts[k.shape.fine] > 0 || !fineRegular && s.fields.coarse.counts[k.shape.coarse] > 0 {
			score++
		} else {
			score--
		}
		if score > best {
			alike, best = i+1, score
		}
	}
	if alike == 0 {
		return
	}
	// Names cannot tell them apart if keys elsewhere have them too, or no key is left.
	shared := s.names.fine.counts[plain[alike-1].shape.fine] > int64(alike) || !isIsland && alike == len(r.first)
	if surplus := s.surplusOf(plain[0].db); shared && surplus != unknownKeys {
		alike = int(min(max(surplus, 0), int64(alike)))
	}
	s.rejectAll(plain[:alike], strayField)
}

// misplaced reports whether an island is a block of another file, or of another
// part of this one. Such a block leaves no zeros at its edges. Either the file
// has that many keys too many, or the island just fills a page.
func (s *strays) misplaced(r *run) bool {
	surplus := s.surplusOf(r.last.db)
	switch {
	case r.afterZeros || r.endsHard || r.keys == 0:
		return false
	case !r.small():
		return surplus > r.keys-edgeKeys && surplus < r.keys+edgeKeys && int64(len(r.first)) >= r.keys
	case surplus > r.keys/2 && r.keys > edgeKeys:
		return true
	}
	// The block's edges lie within the two records that it tore.
	sound := r.first[:r.keys]
	from, to := sound[0].offset, sound[len(sound)-1].end
	slack := 2 * (to - from) / r.keys
	size := (to - from + page - 1) / page * page
	aligned := from%sector <= slack && (from/sector*sector+size)-to <= slack && to <= from/sector*sector+size
	return slack < sector/2 && (aligned || surplus != 0 && size-(to-from) <= slack)
}

func (s *strays) judgeIsland(r *run) {
	for _, k := range r.first {
		unseen := s.names.fine.counts[k.shape.fine] == 0
		switch {
		case s.islanders[k.print] && !r.endsHard:
			s.reject(k, strayTwice)
		case s.agreed[k.db] && !r.searched, r.endsHard && r.keys > edgeKeys:
		case s.odd(k, edgeKeys) && (!k.strong || r.keys > edgeKeys && !k.damaged && !r.afterZeros):
			s.reject(k, strayValue)
		case unseen && !k.strong && !s.agreed[k.db] && r.searched && !r.endsHard && r.keys <= falseIsland:
			s.reject(k, strayValue)
		}
	}
}

// judgeStart looks for keys that a search put before the real ones. A server
// writes keys in no order, so real names of one shape do not all stand together.
func (s *strays) judgeStart(r *run) {
	if len(r.first) == 0 || !r.afterDamage {
		return
	}
	keys := slices.DeleteFunc(slices.Clone(r.first), func(k sighting) bool { return s.why[k.offset] != "" })
	if len(keys) == 0 {
		return
	}
	surplus := s.surplusOf(keys[0].db)
	seen, open, strays := map[uint64]int64{}, 0, 0
	// A run that is all of one family may be another database, whose start was lost.
	for i, k := range keys[:len(keys)-1] {
		if seen[k.shape.fine]++; seen[k.shape.fine] == 1 {
			open++
		}
		if seen[k.shape.fine] >= s.names.fine.counts[k.shape.fine] && !s.names.fine.overflow {
			open--
		}
		n := int64(i + 1)
		counted := surplus > 0 && n <= 2*surplus && int64(strays) < surplus
		byName := !s.agreed[k.db] && n <= edgeKeys && r.searched && !k.strong && s.odd(k, edgeKeys)
		if !counted && !byName {
			break
		}
		if open == 0 {
			strays = i + 1
		}
	}
	s.rejectAll(keys[:strays], strayValue)
}

// judgeEnd looks for a key whose name the damage starts in.
func (s *strays) judgeEnd(r *run) {
	if k := r.last; k.beforeGap && !k.strong && (!k.damaged || k.typ == rdb.TypeList && !r.endsHard) && !s.agreed[k.db] && s.odd(k, 1) {
		s.reject(k, strayValue)
	}
}

// judgeOddity takes a name to be torn if it is unlike the others and the edge of
// a block may run through it, or it is noise and next to a fault.
func (s *strays) judgeOddity(o oddity) {
	r := &s.all[o.run]
	nearFault := r.beforeDamage && r.keys-o.index <= edgeKeys || r.afterDamage && o.index < edgeKeys
	if s.odd(o.sighting, 1) && (o.astride && !s.agreed[o.db] || o.shape == garbled && nearFault) {
		s.reject(o.sighting, strayValue)
	}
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
