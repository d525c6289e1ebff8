// Package selector picks keys as the command line's selectors say.
package selector

import (
	"regexp"
	"slices"
	"time"

	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// Options are the selectors. A key must satisfy every kind that is given, and
// any one of a kind that is repeated.
type Options struct {
	Keys     [][]byte
	Globs    []string
	Regexps  []*regexp.Regexp
	Excludes []string // globs
	DBs      []int
	Slots    []SlotRange
	// Types are among [Kinds]. With none, lists are picked.
	Types     []string
	MinLength int64
	MinSize   int64
	// Persistent leaves out keys that have an expiry.
	Persistent bool
	// ExpiredBy leaves out keys that have expired by then, unless it is zero.
	ExpiredBy time.Time

	// HasTypeFlag says that the command takes --type, so a message may name it.
	HasTypeFlag bool
}

// A Selector applies [Options], on any number of goroutines. The zero Selector
// picks every list.
type Selector struct {
	opts   Options
	byName bool // there is more to a name than Keys
	types  typeSet
	misses misses
}

// New returns a Selector.
func New(opts Options) *Selector {
	s := &Selector{opts: opts, types: typeSetOf(opts.Types)}
	s.byName = len(opts.Globs)+len(opts.Regexps)+len(opts.Excludes)+len(opts.Slots) > 0
	s.misses.expect(opts.Keys)
	return s
}

// Picks reports whether a record is part of a key that is selected by all but
// its length and size. Pass it every record, so that it can tell what was missed.
func (s *Selector) Picks(b *rdb.Batch, r *rdb.Record) bool {
	if r.Kind != rdb.KindKey {
		return false
	}
	if s.misses.named != nil && !s.sight(int(r.DB), b.Key(r), r.Type.Kind(), true, r.Offset) || !s.PicksDB(int(r.DB)) {
		return false
	}
	wanted, matched := s.types.has(r.Type), s.misses.hasMatched(r.Type)
	if !wanted && matched {
		return false
	}
	if o := &s.opts; r.HasExpiry && (o.Persistent || !o.ExpiredBy.IsZero() && r.ExpireMs < o.ExpiredBy.UnixMilli()) {
		return false
	}
	if s.byName && !s.matches(b.Key(r)) {
		return false
	}
	if !matched {
		s.misses.match(r.Type)
	}
	return wanted
}

// PicksDB reports whether a database passes the selectors.
func (s *Selector) PicksDB(db int) bool {
	return len(s.opts.DBs) == 0 || slices.Contains(s.opts.DBs, db)
}

func (s *Selector) matches(key []byte) bool {
	o := &s.opts
	fits := func(glob string) bool { return Glob(glob, key) }
	return (len(o.Globs) == 0 || slices.ContainsFunc(o.Globs, fits)) && !slices.ContainsFunc(o.Excludes, fits) &&
		(len(o.Slots) == 0 || inRanges(o.Slots, SlotOf(key))) &&
		(len(o.Regexps) == 0 || slices.ContainsFunc(o.Regexps, func(re *regexp.Regexp) bool { return re.Match(key) }))
}

// PicksName reports whether a key passes the selectors of names and slots.
func (s *Selector) PicksName(key []byte) bool {
	return (s.misses.named == nil || s.misses.named[string(key)] != nil) && s.matches(key)
}

// PicksSlot reports whether keys of a slot pass --slot.
func (s *Selector) PicksSlot(slot int) bool {
	return len(s.opts.Slots) == 0 || inRanges(s.opts.Slots, slot)
}

// DBs returns the databases that are selected, or none if all are.
func (s *Selector) DBs() []int { return s.opts.DBs }

// Named returns the keys that were asked for by name.
func (s *Selector) Named() [][]byte { return s.opts.Keys }

// All reports whether no selector is given.
func (s *Selector) All() bool { return s.OnlyByType() && !s.Typed() }

// OnlyByType reports whether no selector is given, or none but types.
func (s *Selector) OnlyByType() bool {
	o := &s.opts
	return s.PicksEveryKey() && !s.Measures() && !o.Persistent && o.ExpiredBy.IsZero()
}

// PicksEveryKey reports whether no selector of names, slots or databases is given.
func (s *Selector) PicksEveryKey() bool { return !s.byName && len(s.opts.Keys)+len(s.opts.DBs) == 0 }

// Measures reports whether a key's length or size can leave it out.
func (s *Selector) Measures() bool { return s.opts.MinLength > 0 || s.opts.MinSize > 0 }

// LongEnough reports whether a key of that length is selected, for a command with no --min-size.
func (s *Selector) LongEnough(length int64) bool { return length >= s.opts.MinLength }

// Admits reports whether a key of that length and [Size] is selected.
func (s *Selector) Admits(length, size int64) bool {
	return s.LongEnough(length) && size >= s.opts.MinSize
}

// Size returns what one part of a key takes in the file, with its name and expiry.
func Size(r *rdb.Record) int64 { return r.End - r.Offset }

// Length returns what one part of a key adds to its length: a string's bytes, as
// STRLEN counts them, and otherwise elements, fields, members or entries.
func Length(b *rdb.Batch, r *rdb.Record) int64 {
	if items := b.Items(r); r.Type == rdb.TypeString && len(items) > 0 {
		return int64(items[0].Size)
	}
	return value.Length(b, r)
}
