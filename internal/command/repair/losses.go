package repair

import (
	"bytes"
	"math"
	"slices"

	"github.com/zltool/zltool/internal/base/fingerprint"
	"github.com/zltool/zltool/internal/value/library"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// losses say which keys a salvage may lack. Any other key of a backup was deleted since.
type losses struct {
	present, dropped fingerprint.Set
	libraries        library.Set
	databases        map[int]*keyAccount
	// doubtful are names that damage may have made up, and that no backup has so far.
	doubtful map[fingerprint.Print]*keyAccount
	// hidden are the runs of databases that may be lost whole, each without its bounds.
	hidden [][2]int
	// opening says that what comes before the keys is damaged.
	opening bool
	end     int64 // of the salvage's records
}

func newLosses() losses {
	return losses{databases: map[int]*keyAccount{}, doubtful: map[fingerprint.Print]*keyAccount{}}
}

// A keyAccount is what is known of the keys of one database.
type keyAccount struct {
	declared, named, dropped, doubtful, restored int64
	counted                                      bool // the file declares its keys
	gapped, guessed                              bool
	// settled says that a backup has made up the count.
	settled bool
}

// unnamed is how many keys are lost that the report does not name. With keys from elsewhere it may be negative.
func (t *keyAccount) unnamed() int64 { return t.declared - t.named - t.dropped }

func (l *losses) of(db int) *keyAccount {
	if l.databases[db] == nil {
		l.databases[db] = new(keyAccount)
	}
	return l.databases[db]
}

// enterSalvage takes the records of the salvage. own are the input's own names under lost+found.
func (l *losses) enterSalvage(b *walk.Batch, own map[string]bool) {
	for i := range b.Records {
		switch r := &b.Records[i]; {
		case !r.First:
		case r.Kind == rdb.KindKey:
			key := b.Key(r)
			if l.present.Add(fingerprint.Of(key, uint64(r.DB))); !bytes.HasPrefix(key, []byte(lostAndFound)) || own[string(key)] {
				l.of(int(r.DB)).named++
			}
		case r.Opcode == rdb.OpResizeDB:
			// A second count came with a repeated block.
			if t := l.of(int(r.DB)); !t.counted {
				t.counted, t.declared = true, int64(r.Len)
			}
		case isLibrary(r):
			_ = l.libraries.Add(walk.LibrarySource(&b.Batch, r)) // the salvage has judged it
		case r.Opcode == rdb.OpEOF:
			l.end = r.Offset
		}
	}
}

func isLibrary(r *rdb.Record) bool {
	return r.Opcode == rdb.OpFunction2 || r.Opcode == rdb.OpFunctionPreGA
}

func (l *losses) enterReport(report *Report) {
	for _, c := range report.Changes {
		switch {
		case c.Action == Suspect && c.DB != nil && c.Key == nil:
			l.of(*c.DB).guessed = true
		case c.Action != Dropped:
		case c.Key == nil:
			l.opening = true
		case !bytes.HasPrefix(*c.Key, []byte(lostAndFound)):
			if key := fingerprint.Of(*c.Key, uint64(*c.DB)); !l.present.Has(key) && l.dropped.Add(key) {
				l.of(*c.DB).dropped++
			}
		}
	}
}

// enterSurvey works out where whole databases may be lost. A server writes them in order.
func (l *losses) enterSurvey(s *survey) {
	for i, sec := range s.sections {
		next, cut := math.MaxInt, !s.ended
		if i+1 < len(s.sections) {
			next, cut = s.sections[i+1].db, false
		}
		t := l.of(sec.db)
		t.gapped = t.gapped || sec.gapped || cut
		l.opening = l.opening || sec.db == noDatabase && t.gapped
		// The few keys after a gap may be made up, so the gap may run to the database's end.
		endsInGap := sec.gapped && (sec.db == noDatabase || sec.keysAfterGap <= edgeKeys)
		if cut || endsInGap || t.guessed || t.counted && t.unnamed() < 0 {
			l.hidden = append(l.hidden, [2]int{sec.db, next})
		}
	}
}

// doubtNames is for a database whose count adds up. It may do so only because a
// name beside a gap is a false one, which stands for a key that is lost.
func (l *losses) doubtNames(report *Report) {
	for _, c := range report.Changes {
		if c.Key == nil || c.echo || c.Action != Dropped && c.Action != Suspect || bytes.HasPrefix(*c.Key, []byte(lostAndFound)) {
			continue
		}
		key, t := fingerprint.Of(*c.Key, uint64(*c.DB)), l.of(*c.DB)
		if t.gapped && t.counted && t.unnamed() == 0 && l.doubtful[key] == nil {
			l.doubtful[key] = t
			t.doubtful++
		}
	}
}

// confirmNames takes the records of a backup. A name that it has too is a true one.
func (l *losses) confirmNames(b *walk.Batch) error {
	for i := range b.Records {
		if r := &b.Records[i]; r.Kind == rdb.KindKey && r.First {
			if key := fingerprint.Of(b.Key(r), uint64(r.DB)); l.doubtful[key] != nil {
				l.doubtful[key].doubtful--
				delete(l.doubtful, key)
			}
		}
	}
	return nil
}

// mayLack reports whether a key that the output does not have may have been in the input.
func (l *losses) mayLack(db int, key fingerprint.Print) bool {
	switch t := l.of(db); {
	case l.dropped.Has(key):
		return true
	case t.counted:
		return (t.unnamed() != 0 || t.doubtful > 0) && !t.settled
	case t.gapped:
		return true
	}
	return slices.ContainsFunc(l.hidden, func(run [2]int) bool { return run[0] < db && db < run[1] })
}

// settle keeps a still older backup from adding to a database whose count is made up.
func (l *losses) settle() {
	for _, t := range l.databases {
		t.settled = t.unnamed()+t.doubtful > 0 && t.restored > 0 && t.named+t.restored >= t.declared
	}
}

// balance sets the restored keys against the counts: how many of them make up for
// a loss, and how many are too many.
func (l *losses) balance() (madeUp, surplus int64) {
	for _, t := range l.databases {
		if lacking := t.declared - t.named; t.counted && lacking >= 0 {
			madeUp, surplus = madeUp+min(t.restored, lacking), surplus+max(t.restored-lacking, 0)
		}
	}
	return madeUp, surplus
}
