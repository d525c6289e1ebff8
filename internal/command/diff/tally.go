package diff

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/zltool/zltool/internal/command/shared/prefix"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// A tally adds up verdicts.
type tally struct {
	rule     prefix.Rule
	types    [value.TypeCount]*TypeTotals // those of one kind are one
	kinds    map[string]*TypeTotals
	prefixes *prefix.Table[Counts]
	top      ranking
	// savedMs is when the new snapshot was made, or 0.
	savedMs int64

	expiry, inDoubt                      int64
	opaque, estimates, counters, expired int64
}

func (t *tally) of(typ rdb.Type) *TypeTotals {
	if t.types[typ] == nil {
		if t.kinds[typ.Kind()] == nil {
			t.kinds[typ.Kind()] = &TypeTotals{Type: typ.Kind()}
		}
		t.types[typ] = t.kinds[typ.Kind()]
	}
	return t.types[typ]
}

func oneIf(holds bool) int64 {
	if holds {
		return 1
	}
	return 0
}

func (t *tally) add(v *verdict) {
	latest := v.latest()
	totals := t.of(latest.typ)
	t.opaque += oneIf(v.old != nil && v.new != nil && v.old.traits&v.new.traits&isOpaque != 0)
	if v.change == same {
		totals.Same++
		totals.OldMemoryBytes += latest.memory
		totals.NewMemoryBytes += latest.memory
		t.counters += oneIf(bothDiffer(v.old.extras.counters, v.new.extras.counters))
		return
	}
	if v.old != nil {
		t.of(v.old.typ).OldMemoryBytes += v.old.memory
	}
	if v.new != nil {
		totals.NewMemoryBytes += v.new.memory
	}
	one := Counts{Added: oneIf(v.change == Added), Removed: oneIf(v.change == Removed), Changed: oneIf(v.old != nil && v.new != nil)}
	totals.add(&one)
	one.GrowthBytes = v.growth()
	_, key := parseKeyName(v.name)
	t.prefixes.Add(t.rule.Of(key), abs(one.GrowthBytes), &one)
	t.top.add(v)

	t.expiry += oneIf(v.change == Expiry)
	t.inDoubt += oneIf(v.doubt != "")
	t.estimates += oneIf(latest.traits&isEstimate != 0)
	t.expired += oneIf(v.change == Removed && v.old.expiry.set && v.old.expiry.ms <= t.savedMs)
}

func abs(n int64) int64 { return max(n, -n) }

func (t *tally) fill(r *Report, top int) {
	r.Expiry, r.InDoubt, r.Keys = t.expiry, t.inDoubt, t.top.sorted()
	for _, totals := range t.kinds {
		totals.GrowthBytes = totals.NewMemoryBytes - totals.OldMemoryBytes
		r.Types = append(r.Types, *totals)
		r.add(&totals.Counts)
		r.Same += totals.Same
		r.OldMemoryBytes += totals.OldMemoryBytes
		r.NewMemoryBytes += totals.NewMemoryBytes
	}
	slices.SortFunc(r.Types, func(a, b TypeTotals) int {
		return cmp.Or(cmp.Compare(abs(b.GrowthBytes), abs(a.GrowthBytes)), cmp.Compare(a.Type, b.Type))
	})
	rows, others := t.prefixes.Top(top, func(c *Counts) int64 { return abs(c.GrowthBytes) })
	for _, row := range rows {
		r.Prefixes = append(r.Prefixes, Prefix{row.Name, row.Sum})
	}
	r.OtherPrefixes = others
	r.PrefixErrorBytes, r.PrefixesPartial = t.prefixes.Shortfall()
}

func (t *tally) remarks() (all []string) {
	for _, remark := range []struct {
		keys  int64
		words string
	}{
		{t.expired, "Removed, but expired by the time NEW was saved: %s. --no-expired leaves such keys out."},
		{t.opaque, "Compared as stored bytes: %s of a module or another opaque type. One that is saved anew may differ though its data does not."},
		{t.counters, "The same but for a stream's counts of entries added, deleted or read, which are not compared: %s."},
		{t.estimates, "Memory is a guess for %s whose value is opaque, or of a type that the server lacks."},
	} {
		if remark.keys > 0 {
			all = append(all, fmt.Sprintf(remark.words, text.Count(remark.keys, "key")))
		}
	}
	return all
}

// A ranking keeps the keys whose memory changed most, and of equals the first.
type ranking struct {
	most int // to keep
	keys []Key
	bar  int64 // that a key must reach
}

func (r *ranking) add(v *verdict) {
	if r.most == 0 || abs(v.growth()) < r.bar {
		return
	}
	if r.keys = append(r.keys, v.key()); len(r.keys)/2 >= r.most {
		r.keys = r.sorted()
		r.bar = abs(r.keys[r.most-1].GrowthBytes) + 1
	}
}

func (r *ranking) sorted() []Key {
	slices.SortStableFunc(r.keys, func(a, b Key) int { return cmp.Compare(abs(b.GrowthBytes), abs(a.GrowthBytes)) })
	return slices.Delete(r.keys, min(r.most, len(r.keys)), len(r.keys))
}
