package repair

import (
	"cmp"
	"slices"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// overruns are the stretches of values that may have swallowed keys, and that
// the scanner could not search: they had left its window, or it saw no fault.
type overruns struct {
	// sure are of values that are lost anyway. A value in a guess may be sound.
	sure, guesses []rdb.Stretch
	hashes        []hashEnd

	// Of the value being read.
	from        int64 // the end of what is surely its own
	duplicates  bool  // a string's type byte reads as an empty member, over and over
	huge        bool
	firstFields []shape
	lastField   shape

	awaitsGap bool // which says how far the last of sure goes
}

// A hashEnd is a hash with field expiry whose last field is unlike its first
// ones. It may have taken strings' records for fields, which leaves no fault.
type hashEnd struct {
	rdb.Stretch
	db   int32
	last shape
}

func (o *overruns) observe(b *walk.Batch, r *rdb.Record, faults []value.Fault) {
	if cause := b.Cause(r); cause != nil && o.awaitsGap {
		last := &o.sure[len(o.sure)-1]
		last.To, o.awaitsGap = max(last.To, cause.Offset), false
	}
	if r.Kind == rdb.KindGap {
		return
	}
	if r.First {
		o.from, o.duplicates, o.huge = r.ValueOffset, false, false
	}
	if r.Type == rdb.TypeHashMetadata {
		o.observeFields(b, r)
	}
	const hugeBytes = 1 << 20
	if o.huge = o.huge || b.Huge && r.End-r.Offset > hugeBytes; r.First && r.Last && len(faults) == 0 && !o.huge {
		return
	}
	items := b.Items(r)
	for i := len(items) - 1; i >= 0; i-- {
		if it := &items[i]; it.Sound() && (it.Role.IsBlob() || it.Compressed() && it.End() == r.End) {
			o.from = it.End()
			break
		}
	}
	o.duplicates = o.duplicates || slices.ContainsFunc(faults, func(f value.Fault) bool { return f.Code == finding.CodeDuplicateMember })
	switch own := (rdb.Stretch{From: o.from, To: r.End}); {
	case !r.Last || len(o.sure)+len(o.guesses) >= maxListed:
	case r.Broken && o.from < r.Offset, o.duplicates && o.from == r.ValueOffset:
		o.sure, o.awaitsGap = append(o.sure, own), r.Broken
	case o.huge && o.from < r.End:
		o.guesses = append(o.guesses, own)
	}
}

func (o *overruns) observeFields(b *walk.Batch, r *rdb.Record) {
	const sample = 64
	if r.First {
		o.firstFields = o.firstFields[:0]
	}
	var last *rdb.Item
	items := b.Items(r)
	for i := range items {
		if it := &items[i]; it.Role == rdb.RoleMember && it.Sound() {
			if last = it; len(o.firstFields) < sample {
				o.firstFields = append(o.firstFields, shapeOf(b.Bytes(it)))
			}
		}
	}
	if last != nil {
		o.lastField = shapeOf(b.Bytes(last))
	}
	if r.Last && !r.Broken && len(o.hashes) < mostRuns && !slices.Contains(o.firstFields, o.lastField) {
		o.hashes = append(o.hashes, hashEnd{rdb.Stretch{From: r.ValueOffset, To: r.End}, r.DB, o.lastField})
	}
}

// trials returns the sets of stretches that are worth another first pass. A guess
// has one to itself, so that a sound value is not lost for another's gain.
func (o *overruns) trials(rs *runs) (all [][]rdb.Stretch) {
	if len(o.sure) > 0 {
		all = append(all, o.sure)
	}
	for _, guess := range o.guesses {
		if rs.damageFollows(guess.To) {
			all = append(all, []rdb.Stretch{guess})
		}
	}
	for _, h := range o.hashes {
		if rs.lacksKeys(h.db) && rs.names.fine.counts[h.last.fine] > edgeKeys {
			all = append(all, []rdb.Stretch{h.Stretch})
		}
	}
	return all
}

// searchOverruns reads the input again with each trial, and keeps those that
// find more keys. It returns the options that found most.
func (r *reading) searchOverruns(opts walk.Options) (walk.Options, error) {
	const mostPasses = 8 // each reads the whole input
	tried := map[rdb.Stretch]bool{}
	for range mostPasses {
		trials := r.overruns.trials(r.runs)
		i := slices.IndexFunc(trials, func(trial []rdb.Stretch) bool { return !tried[trial[len(trial)-1]] })
		if i < 0 {
			break
		}
		tried[trials[i][len(trials[i])-1]] = true
		next, again := opts, *r
		next.Overruns = slices.Concat(trials[i], opts.Overruns)
		slices.SortFunc(next.Overruns, func(a, b rdb.Stretch) int { return cmp.Compare(a.From, b.From) })
		if err := again.firstPass(next); err != nil {
			return opts, err
		}
		if again.runs.likelyKeys() > r.runs.likelyKeys() {
			*r, opts = again, next
		}
	}
	return opts, nil
}
