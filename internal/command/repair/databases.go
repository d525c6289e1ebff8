package repair

import (
	"fmt"
	"math"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

// databases judges whether a gap may have hidden the switch to another
// database, which would put the keys after it in the wrong one.
type databases struct {
	db    int
	known bool // the database's start was seen
	hint  int64

	keys, bytes    int64
	gaps, gapBytes int64
	firstGap       int64
	keysAfterGap   int64
	keptAfterGap   int64
	names          []Change

	sure int64 // keys that were kept with no doubt of their own
	// pastEnd counts the keys that were kept after a gap in which, by its count, the database may end.
	pastEnd int64
	mayEnd  bool
}

func (d *databases) gap(r *rdb.Record) {
	if d.gapBytes += r.End - r.Offset; r.First {
		if d.gaps++; d.gaps == 1 {
			d.firstGap = r.Offset
		}
	}
	d.mayEnd = d.mayEnd || d.restFitsGaps()
}

func (d *databases) count(rec *record, end int64) {
	if rec.Kind != rdb.KindKey {
		return
	}
	d.keys++
	d.bytes += end - rec.Offset
	if d.gaps > 0 && rec.Offset >= d.firstGap {
		d.keysAfterGap++
	}
}

func (d *databases) keep(rec *record) {
	if len(rec.doubts) == 0 {
		d.sure++
	}
	if d.mayEnd {
		d.pastEnd++
	}
	if d.gaps == 0 || rec.Offset < d.firstGap {
		return
	}
	if d.keptAfterGap++; len(d.names) < maxListed {
		d.names = append(d.names, Change{Action: Suspect, Message: "its database is a guess", echo: true}.in(d.db, rec.key))
	}
}

func (d *databases) open(db int, report *Report) {
	d.close(db, report)
	*d = databases{db: db, known: true}
}

// close settles the database that ends where next begins, or -1 at the end.
func (d *databases) close(next int, report *Report) {
	if d.keptAfterGap == 0 || next == d.db+1 || d.countAgrees() {
		return
	}
	report.add(Change{Action: Suspect, DB: new(d.db), Message: fmt.Sprintf(
		"%s after the damage went to database %d, which is a guess: the damage may hide a switch of database", text.Count(d.keptAfterGap, "key"), d.db)})
	for _, name := range d.names {
		report.add(name)
	}
	report.doubtLast(d.mayBeAnothers(next))
	report.Unlisted += d.keptAfterGap - int64(len(d.names))
}

// countAgrees reports whether the database's own key count rules a switch out:
// the keys that it lacks would fit in the gaps, and so many follow that another
// database would hardly have just that number.
func (d *databases) countAgrees() bool {
	if !d.known || d.hint == 0 || d.keys == 0 {
		return false
	}
	// A page that is missing leaves no trace of its size.
	fit := 2 * (d.gapBytes + d.gaps*page) / max(d.bytes/d.keys, 1)
	lacking := d.hint - d.keys
	return lacking == 0 || lacking > 0 && lacking <= fit+2*d.gaps && d.keysAfterGap > 4*fit
}

// passFalseSwitch makes a gap of a switch to a database that damage made up, and leaves the keys after it
// where they were. A default server refuses a file with such a number, and a real one comes with a count of keys.
func (s *salvager) passFalseSwitch(r *rdb.Record) {
	const usualDatabases = 16
	isSwitch, db := r.Kind == rdb.KindOpcode && r.Opcode == rdb.OpSelectDB, int64(r.DB)
	if isSwitch {
		db = int64(min(r.Len, math.MaxInt32))
	}
	counts := s.strays.declaredKeys
	if db < usualDatabases || len(counts) == 0 || s.found.Checksum == rdb.ChecksumOK {
		return
	}
	if _, counted := counts[int32(db)]; counted {
		return
	}
	if r.DB = int32(s.databases.db); isSwitch {
		r.Kind = rdb.KindGap
	}
}
