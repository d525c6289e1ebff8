package walk

import (
	"fmt"
	"maps"
	"slices"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

// A KeyCount sets the size that a file gives for a database against the keys
// that start in it, whole or not.
type KeyCount struct{ Declared, Found int64 }

func (r *Result) declare(db int, keys int64) {
	r.ExpectedKeys += keys
	count := r.Counts[db]
	count.Declared += keys
	r.Counts[db] = count
}

// countKeys adds a batch's keys to the databases that gave their size.
func (l *ledger) countKeys(b *Batch) {
	runs := b.keyRuns
	next := func() {
		if count, declared := l.result.Counts[l.db]; declared {
			count.Found += runs[0]
			l.result.Counts[l.db] = count
		}
		runs = runs[1:]
	}
	for _, i := range b.notable {
		if r := &b.Records[i]; r.Opcode == rdb.OpSelectDB {
			next()
			l.db = int(r.DB)
		}
	}
	next()
}

// Miscount says how the keys differ from the file's own counts, or is empty.
func (r *Result) Miscount() string {
	const most = 3
	var differ []int
	for _, db := range slices.Sorted(maps.Keys(r.Counts)) {
		if c := r.Counts[db]; c.Found != c.Declared {
			differ = append(differ, db)
		}
	}
	var message string
	for i, db := range differ {
		if i == most {
			return message + fmt.Sprintf("; %d more databases differ too", len(differ)-most)
		}
		if i > 0 {
			message += "; "
		}
		c := r.Counts[db]
		message += fmt.Sprintf("the file's own count for database %d is %s, but it has %d", db, text.Count(c.Declared, "key"), c.Found)
	}
	return message
}

// compareCounts stands in for a checksum. Where one holds, the file is as it was
// written, and Redis before 5.0 counted expired keys that it did not write.
func (r *Result) compareCounts() {
	if r.Checksum == rdb.ChecksumOK || r.Status() != finding.OK || r.Has(finding.CodeSizeHint) {
		return
	}
	if message := r.Miscount(); message != "" {
		r.add(finding.Warning, finding.CodeKeyCount, message+", so a part of the file may be missing or repeated")
	}
}
