// Package restore has the rules of --ttl, --prefix and --to-db: which keys can
// be put back without harm, where, and for how long.
package restore

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/zltool/zltool/internal/base/fingerprint"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
)

// A TTL is what a restore does with an expiry.
type TTL string

// The choices.
const (
	Keep  TTL = "keep"
	Drop  TTL = "drop"
	Shift TTL = "shift" // the time left when the snapshot was made, from the restore on
)

// Options say how keys are put back. The zero Options change nothing.
type Options struct {
	Replace bool // delete each key first
	TTL     TTL
	Prefix  []byte
	ToDB    *int
}

// Target returns the database that takes the keys of db.
func (o *Options) Target(db int) int {
	if o.ToDB != nil {
		return *o.ToDB
	}
	return db
}

// Rules are the Options as they apply to one snapshot. Any core may ask them.
type Rules struct {
	Options
	deadlineMs int64 // what expires by then has no time left
}

// For returns the rules for a snapshot that has not been read yet.
func (o *Options) For(in *input.Stream) (Rules, error) {
	deadline := time.Now()
	if o.TTL == Shift {
		// It looks ahead, as batches are worked on before earlier ones are committed.
		if deadline = walk.PeekCreated(in); deadline.IsZero() {
			return Rules{}, errors.New("--ttl shift needs the time at which the snapshot was made, and this input does not give it; --ttl drop restores keys without their expiry")
		}
	}
	return Rules{*o, deadline.UnixMilli()}, nil
}

// HasExpired reports whether what expires at that Unix time would be gone as soon as it is restored.
func (r *Rules) HasExpired(expireMs int64) bool { return r.TTL != Drop && expireMs <= r.deadlineMs }

// LeavesExpiredOut reports whether a key that HasExpired is not to be restored at all.
func (r *Rules) LeavesExpiredOut() bool { return r.Replace || r.TTL == Shift }

// Shifted returns the time that is left of an expiry, if that is what to
// restore. A server refuses a span that overflows when it adds its own time.
func (r *Rules) Shifted(expireMs int64) (leftMs int64, ok bool) {
	return expireMs - r.deadlineMs, r.TTL == Shift && expireMs < math.MaxInt64/2
}

// ExpiredWarning tells what becomes of n keys that have expired, each of which is a noun.
func (r *Rules) ExpiredWarning(n int64, noun string) string {
	const advice = "; --ttl shift or --ttl drop restores such keys"
	switch expired := text.Count(n, noun); {
	case r.TTL == Shift:
		return "left out: " + expired + " that had expired before the snapshot was made; --ttl drop restores such keys"
	case r.Replace:
		return "left out: " + expired + " that expired, so that no live key is deleted for nothing" + advice
	default:
		return "a server will at once delete " + expired + " that expired, and any live " + noun + " of the same name" + advice
	}
}

// A Gate admits keys to a stream of commands, and notes what the user should hear of.
type Gate struct {
	Rules
	Noun string // for a key

	names      fingerprint.Set // of the keys in ToDB
	expired    int64
	otherDB    int // the first besides 0 that is selected
	clashes    int64
	firstClash string
}

// A Key is what a Gate needs to know of one.
type Key struct {
	DB        int
	Name      []byte
	ExpireMs  int64
	HasExpiry bool
}

func (g *Gate) isExpired(k *Key) bool { return k.HasExpiry && g.HasExpired(k.ExpireMs) }

// Routine reports whether Admit would pass a key, and note no more than its
// database. Any core may ask.
func (g *Gate) Routine(k *Key) bool { return g.ToDB == nil && !g.isExpired(k) }

// Admit reports whether a selected key is to be restored. Call it in file order.
func (g *Gate) Admit(k *Key) bool {
	if g.isExpired(k) {
		if g.expired++; g.LeavesExpiredOut() {
			return false
		}
	}
	if g.ToDB == nil {
		if g.otherDB == 0 {
			g.otherDB = k.DB
		}
		return true
	}
	if len(g.names.AddAll(nil, []fingerprint.Print{fingerprint.Of(k.Name, 0)})) == 0 {
		return true
	}
	if g.clashes++; g.clashes == 1 {
		const nameWidth = 56
		g.firstClash = fmt.Sprintf("key %s of database %d", text.Short(k.Name, nameWidth), k.DB)
	}
	return false
}

// Warnings say how a restore may differ from what the user expects.
func (g *Gate) Warnings() (all []string) {
	if g.expired > 0 {
		all = append(all, g.ExpiredWarning(g.expired, g.Noun))
	}
	if g.otherDB != 0 {
		all = append(all, fmt.Sprintf("the commands select database %d; a server that refuses that, as a cluster node does, "+
			"applies them to the keys of another database; --to-db names the one to restore into", g.otherDB))
	}
	return all
}

// Clash is an error if keys were left out, as ToDB gave two the same name.
func (g *Gate) Clash() error {
	if g.clashes == 0 {
		return nil
	}
	return fmt.Errorf("left out: %s whose name an earlier one took in database %d, starting with %s; restore each --db under its own --prefix",
		text.Count(g.clashes, g.Noun), *g.ToDB, g.firstClash)
}
