package repair

import (
	"slices"

	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/value/salvage"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A site is where the members of some value may be saved: a key that is damaged
// or comes just before damage, or else a gap.
type site struct {
	typ                     rdb.Type
	typeOffset, valueOffset int64
	// afterDamage says that the key itself may be made up.
	afterDamage bool
	gap         salvage.Gap
}

func (s site) isGap() bool { return s.valueOffset == 0 }

// sites are what a first pass sees of such places, and of the real keys that bound them.
type sites struct {
	all    []site
	fences []salvage.Fence

	// recent are the last tables and streams. A wrong count shows only in the keys after them.
	recent []recentSite
	keys   int64
	last   int64 // where the last record starts, if the damage may start within it
	gap    salvage.Gap

	// Of the keys since the last damage.
	damaged, fenced bool
	sound           int64
	fence           salvage.Fence
	strong          bool // the open one
}

type recentSite struct {
	site
	key int64
}

func (s *sites) observe(b *walk.Batch, r *rdb.Record, faults []value.Fault) {
	if r.Kind == rdb.KindGap {
		s.observeGap(r)
		return
	}
	if s.last = r.End; r.BeforeGap && !r.Type.IsList() {
		s.last = r.Offset
	}
	if r.Kind != rdb.KindKey {
		return
	}
	if r.First {
		s.open(b, r)
	}
	// Servers write a stream's wrong counts themselves, and the salvager mends those.
	if r.Broken || slices.ContainsFunc(faults, func(f value.Fault) bool { return isDamage(f) && !isMiscount(f) }) {
		s.damage()
	} else if r.Last && s.damaged && !s.fenced && s.sound >= 0 {
		s.sound++
		if s.fenced = s.strong || s.sound > falseIsland && !s.fence.Plain; (s.fenced || s.sound == falseIsland) && len(s.fences) < mostRuns {
			s.fences = append(s.fences, s.fence)
		}
	}
}

func (s *sites) open(b *walk.Batch, r *rdb.Record) {
	s.keys++
	if salvage.Takes(r.Type) {
		s.recent = slices.DeleteFunc(s.recent, func(old recentSite) bool { return s.keys-old.key > edgeKeys })
		near := s.damaged && !s.fenced && s.sound <= edgeKeys
		s.recent = append(s.recent, recentSite{site{r.Type, r.TypeOffset, r.ValueOffset, near, salvage.Gap{}}, s.keys})
	}
	if !s.damaged || s.fenced {
		return
	}
	plain := r.Type == rdb.TypeString && r.TypeOffset == r.Offset
	s.sound = max(s.sound, 0)
	if s.strong = isStrong(b, r); s.strong || s.sound == 0 || s.fence.Plain && !plain {
		s.fence = salvage.Fence{Offset: r.Offset, Plain: plain}
	}
}

// damage makes sites of the recent values.
func (s *sites) damage() {
	for _, r := range s.recent {
		if s.keys-r.key <= edgeKeys {
			s.add(r.site)
		}
	}
	s.recent, s.damaged, s.fenced, s.sound = s.recent[:0], true, false, -1
}

func (s *sites) add(next site) {
	if len(s.all) < mostSightings {
		s.all = append(s.all, next)
	}
}

func (s *sites) observeGap(r *rdb.Record) {
	const mostSwallowed = 32 << 10 // twice the longest length that noise often gives
	if r.First {
		s.damage()
		s.gap.From, s.gap.Before = r.Offset, min(max(s.last, r.Offset-mostSwallowed), r.Offset)
	}
	if s.gap.To, s.gap.Fields = r.End, r.Type == rdb.TypeHashMetadata; r.Last && s.gap.To > s.gap.From {
		s.add(site{gap: s.gap})
	}
	s.last = r.End
}
