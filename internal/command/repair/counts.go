package repair

import (
	"fmt"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

// countsFarTooHigh reports whether the file declares vastly more keys than it has.
func (s *salvager) countsFarTooHigh() bool { return s.found.ExpectedKeys > 2*s.found.Keys+1<<20 }

// compareCounts sets the keys that kept their names against the file's own counts,
// and says what those counts cannot tell.
func (s *salvager) compareCounts(declared map[int32]int64) {
	r := s.report
	if miscount := s.found.Miscount(); miscount != "" && !r.loss {
		r.add(Change{Action: Suspect, Message: miscount + ", so keys may be missing, or not be this file's"})
	}
	var total, missing, extra int64
	for db, keys := range declared {
		total += keys
		missing, extra = missing+max(keys-s.named[db], 0), extra+max(s.named[db]-keys, 0)
	}
	counts := "The file's own counts add up to " + text.Count(total, "key")
	switch {
	case s.countsFarTooHigh() && s.found.End > 0 && len(r.Skipped) == 0: // the count itself is damaged
	case missing > 0:
		r.KeysLost = missing
		r.note(fmt.Sprintf("%s, so the output lacks at least %s.", counts, text.Int(missing)))
	case extra > 0:
		r.note(fmt.Sprintf("%s, so at least %s of those kept may be from another database or another file.", counts, text.Int(extra)))
	}
	if s.found.Header.Version == 0 {
		r.note("The start of the file is lost, so how many keys, databases and function libraries it held cannot be known.")
	} else if len(declared) == 0 && s.databases.gaps > 0 {
		r.note("The file gives no count of its keys, so how many lay in the skipped bytes cannot be known.")
	}
	if s.found.End == 0 {
		how := "The end of the file is lost"
		if s.found.Has(rdb.CodeTruncated) {
			how = "The file is cut short"
		}
		r.note(fmt.Sprintf("%s in database %d. Any later databases are lost too; whether there were some, and how large, cannot be known.", how, s.databases.db))
	}
}
