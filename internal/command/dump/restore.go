package dump

import (
	"errors"
	"fmt"
	"time"

	"github.com/zltool/zltool/internal/base/fingerprint"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
)

// A TTL is what a restore does with a key's expiry.
type TTL string

// The choices.
const (
	Keep  TTL = "keep"
	Drop  TTL = "drop"
	Shift TTL = "shift" // the time left when the snapshot was made, from the restore on
)

// Restore says how RESP puts lists back. The zero Restore changes nothing.
type Restore struct {
	Replace bool // delete each key first
	TTL     TTL
	Prefix  []byte
	ToDB    *int
}

// A restorer decides which lists can be put back without harm, and notes what
// the user should hear of.
type restorer struct {
	Restore
	deadlineMs int64 // a key that expires by then has no time left

	names      fingerprint.Set // of the lists in ToDB
	expired    int64
	otherDB    int // the first besides 0 that is selected
	clashes    int64
	firstClash string
}

func newRestorer(in *input.Stream, opts Restore) (*restorer, error) {
	deadline := time.Now()
	if opts.TTL == Shift {
		// It looks ahead, as batches are printed before earlier ones are committed.
		if deadline = walk.PeekCreated(in); deadline.IsZero() {
			return nil, errors.New("--ttl shift needs the time at which the snapshot was made, and this input does not give it; --ttl drop restores keys without their expiry")
		}
	}
	return &restorer{Restore: opts, deadlineMs: deadline.UnixMilli()}, nil
}

func (r *restorer) target(db int) int {
	if r.ToDB != nil {
		return *r.ToDB
	}
	return db
}

func (r *restorer) hasExpired(l *list) bool {
	return l.hasExpiry && r.TTL != Drop && l.expireMs <= r.deadlineMs
}

func (r *restorer) leavesExpiredOut() bool { return r.Replace || r.TTL == Shift }

// routine reports whether admit would pass a list, and note no more than its
// database. Any core may ask.
func (r *restorer) routine(l *list) bool { return r.ToDB == nil && !r.hasExpired(l) }

// admit reports whether a selected list is to be restored. Call it in file order.
func (r *restorer) admit(l *list) bool {
	if r.hasExpired(l) {
		if r.expired++; r.leavesExpiredOut() {
			return false
		}
	}
	if r.ToDB == nil {
		if r.otherDB == 0 {
			r.otherDB = l.db
		}
		return true
	}
	if len(r.names.AddAll(nil, []fingerprint.Print{fingerprint.Of(l.key, 0)})) == 0 {
		return true
	}
	if r.clashes++; r.clashes == 1 {
		r.firstClash = fmt.Sprintf("key %s of database %d", text.Short(l.key, 2*keyWidth), l.db)
	}
	return false
}

func (r *restorer) warnings() (all []string) {
	const advice = "; --ttl shift or --ttl drop restores such keys"
	switch expired := text.Count(r.expired, "list"); {
	case r.expired == 0:
	case r.TTL == Shift:
		all = append(all, "left out: "+expired+" that had expired before the snapshot was made; --ttl drop restores such keys")
	case r.Replace:
		all = append(all, "left out: "+expired+" that expired, so that no live key is deleted for nothing"+advice)
	default:
		all = append(all, "a server will at once delete "+expired+" that expired, and any live list of the same name"+advice)
	}
	if r.otherDB != 0 {
		all = append(all, fmt.Sprintf("the commands select database %d; a server that refuses that, as a cluster node does, "+
			"applies them to the keys of another database; --to-db names the one to restore into", r.otherDB))
	}
	return all
}

func (r *restorer) clash() error {
	if r.clashes == 0 {
		return nil
	}
	return fmt.Errorf("left out: %s whose name an earlier one took in database %d, starting with %s; restore each --db under its own --prefix",
		text.Count(r.clashes, "list"), *r.ToDB, r.firstClash)
}
