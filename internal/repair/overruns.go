package repair

import (
	"cmp"
	"slices"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// overruns are the stretches of damaged values that may have swallowed keys, and
// that the scanner could not search: they had left its window, or it saw no fault.
type overruns struct {
	found []rdb.Stretch

	from       int64 // the end of what is surely the open value's own
	duplicates bool  // a string's type byte reads as an empty member, over and over
	awaitsGap  bool  // which says how far the last of found goes
}

func (o *overruns) observe(b *walk.Batch, r *rdb.Record, faults []walk.Fault) {
	if cause := b.Cause(r); cause != nil && o.awaitsGap {
		last := &o.found[len(o.found)-1]
		last.To, o.awaitsGap = max(last.To, cause.Offset), false
	}
	if r.Kind == rdb.KindGap {
		return
	}
	if r.First {
		o.from, o.duplicates = r.ValueOffset, false
	}
	if r.First && r.Last && len(faults) == 0 {
		return
	}
	items := b.Items(r)
	for i := len(items) - 1; i >= 0; i-- {
		if items[i].Role.IsBlob() && items[i].Sound() {
			o.from = items[i].End()
			break
		}
	}
	o.duplicates = o.duplicates || slices.ContainsFunc(faults, func(f walk.Fault) bool { return f.Code == finding.CodeDuplicateMember })
	if r.Last && len(o.found) < maxListed && (r.Broken && o.from < r.Offset || o.duplicates && o.from == r.ValueOffset) {
		o.found, o.awaitsGap = append(o.found, rdb.Stretch{From: o.from, To: r.End}), r.Broken
	}
}

// searchOverruns surveys a reading again for as long as that finds more keys,
// since one overrun may hide another. It returns the options that found most.
func (r *reading) searchOverruns(opts walk.Options) (walk.Options, error) {
	const mostPasses = 8
	for range mostPasses {
		if len(r.overruns.found) == 0 {
			break
		}
		next, again := opts, *r
		next.Overruns = slices.Concat(r.overruns.found, opts.Overruns)
		slices.SortFunc(next.Overruns, func(a, b rdb.Stretch) int { return cmp.Compare(a.From, b.From) })
		if err := again.survey(next); err != nil || again.runs.soundKeys <= r.runs.soundKeys {
			return opts, err
		}
		*r, opts = again, next
	}
	return opts, nil
}
