package repair

import "sort"

// A keyRun is the keys of the output from one up to another, counted from 0.
type keyRun struct{ from, to int64 }

// doubtLast notes that the last n keys to be kept may not be as they were saved.
func (r *Report) doubtLast(n int64) {
	run := keyRun{r.KeysKept - n, r.KeysKept}
	for last := len(r.doubted) - 1; last >= 0 && r.doubted[last].to >= run.from; last-- {
		run.from, r.doubted = min(run.from, r.doubted[last].from), r.doubted[:last]
	}
	r.doubted = append(r.doubted, run)
}

// Doubts reports whether the output's key of that number, from 0, was damaged or
// may be wrong. Unlike Changes, it knows of any number of keys.
func (r *Report) Doubts(key int64) bool {
	i := sort.Search(len(r.doubted), func(i int) bool { return r.doubted[i].to > key })
	return i < len(r.doubted) && r.doubted[i].from <= key
}

// restFitsGaps reports whether all the keys that the database still lacks may lie
// in the gaps so far. Keys differ in size, so it allows for twice as many and a few more.
func (d *databases) restFitsGaps() bool {
	const few, smallKey = 8, 16
	size := int64(smallKey)
	if d.keys > 0 {
		size = max(d.bytes/d.keys, 1)
	}
	return d.hint > 0 && d.hint-d.keys <= 2*d.gapBytes/size+few
}

// mayBeAnothers counts the last keys for which the file's own count suggests
// another database. That it merely cannot rule one out is too little to doubt
// them for: in a small file, that goes for nearly all that follow a gap.
func (d *databases) mayBeAnothers(next int) int64 {
	// A database that starts twice in a row first did so in a misplaced block.
	if d.hint > 0 && (d.sure > d.hint || next == d.db) {
		return d.keptAfterGap
	}
	return d.pastEnd
}
