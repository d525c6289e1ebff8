package repair

import (
	"slices"

	"github.com/zltool/zltool/pkg/rdb"
)

// judgeFields finds where the last fields of a hash end and the keys begin. The
// file's count says so exactly, unless the damage took keys too.
func (s *strays) judgeFields(r *run) {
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
	all := !r.smallIsland() && alike == len(r.first)
	shared := s.names.fine.counts[plain[alike-1].shape.fine] > int64(alike)+s.fieldsFound
	if surplus := s.surplusOf(plain[0].db); all || shared && surplus != unknownKeys {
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
	case !r.smallIsland():
		return surplus > r.keys-edgeKeys && surplus < r.keys+edgeKeys && int64(len(r.first)) >= r.keys
	case surplus > r.keys/2 && r.keys > edgeKeys:
		return true
	}
	// The block's edges lie within the two records that it tore.
	sound := r.first[:min(int(r.keys), len(r.first))]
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
		case s.agreed[k.db] && !r.searched, r.endsHard && r.afterZeros && r.keys > edgeKeys:
		case s.odd(k, edgeKeys) && (!k.strong || (r.keys > edgeKeys || s.surplusOf(k.db) > 0) && !k.damaged && !r.afterZeros):
			s.reject(k, strayValue)
		case unseen && !k.strong && !s.agreed[k.db] && r.searched && (!r.endsHard || s.surplusOf(k.db) > 0) && r.keys <= falseIsland:
			s.reject(k, strayValue)
		}
	}
}

// judgeStart looks for keys that a search put before the real ones. A server
// writes keys in no order, so real names of one shape do not all stand together.
func (s *strays) judgeStart(r *run) {
	keys := slices.DeleteFunc(slices.Clone(r.first), func(k sighting) bool { return s.why[k.offset] != "" || k.db != r.first[0].db })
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
	if s.odd(o.sighting, 1) && (o.astride && !s.agreed[o.db] || o.shape.coarse == garbled && nearFault) {
		s.reject(o.sighting, strayValue)
	}
}

// judgeFamilies finds fields that follow a hash with no fault between: a family
// that stands all together, and is named like them, where the count is off.
func (s *strays) judgeFamilies() {
	for id, own := range s.families {
		few := own.keys > 1 && own.keys <= max(s.surplusOf(id.db), 0)+falseIsland && 2*own.keys < s.found[id.db]
		if few && own.together() && s.fields.fine.counts[id.shape] > 0 && !s.agreed[id.db] {
			s.blocks = append(s.blocks, Span{Offset: own.from, Length: own.to - own.from})
		}
	}
}
