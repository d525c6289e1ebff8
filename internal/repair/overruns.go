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
	// hashes with field expiry whose last field is unlike their first ones
	hashes      []hashEnd
	firstFields []shape
	lastField   shape

	from       int64 // the end of what is surely the open value's own
	duplicates bool  // a string's type byte reads as an empty member, over and over
	awaitsGap  bool  // which says how far the last of found goes
}

// A hashEnd is a hash that may have taken strings' records for fields, which
// leaves no fault.
type hashEnd struct {
	rdb.Stretch
	db   int32
	last shape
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
	if r.Type == rdb.TypeHashMetadata {
		o.observeFields(b, r)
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

func (o *overruns) observeFields(b *walk.Batch, r *rdb.Record) {
	const sample = 64
	if r.First {
		o.firstFields = o.firstFields[:0]
	}
	for _, it := range b.Items(r) {
		if it.Role == rdb.RoleMember && it.Sound() {
			if o.lastField = shapeOf(b.Bytes(&it)); len(o.firstFields) < sample {
				o.firstFields = append(o.firstFields, o.lastField)
			}
		}
	}
	if r.Last && !r.Broken && len(o.hashes) < mostRuns && !slices.Contains(o.firstFields, o.lastField) {
		o.hashes = append(o.hashes, hashEnd{rdb.Stretch{From: r.ValueOffset, To: r.End}, r.DB, o.lastField})
	}
}

// stretches adds the hashes that end in a name like the keys', in a database that lacks keys.
func (o *overruns) stretches(rs *runs) []rdb.Stretch {
	all := slices.Clone(o.found)
	for _, h := range o.hashes {
		if rs.lacksKeys(h.db) && rs.names.fine.counts[h.last.fine] > edgeKeys {
			all = append(all, h.Stretch)
		}
	}
	return all
}

// searchOverruns surveys a reading again for as long as that finds more keys,
// since one overrun may hide another. It returns the options that found most.
func (r *reading) searchOverruns(opts walk.Options) (walk.Options, error) {
	const mostPasses = 8
	for range mostPasses {
		found := r.overruns.stretches(r.runs)
		if len(found) == 0 {
			break
		}
		next, again := opts, *r
		next.Overruns = append(found, opts.Overruns...)
		slices.SortFunc(next.Overruns, func(a, b rdb.Stretch) int { return cmp.Compare(a.From, b.From) })
		if err := again.survey(next); err != nil || again.runs.soundKeys <= r.runs.soundKeys {
			return opts, err
		}
		*r, opts = again, next
	}
	return opts, nil
}
