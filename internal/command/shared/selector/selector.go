// Package selector picks keys as the command line's selectors say.
package selector

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"sync"
	"time"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

// Options are the selectors. A list must satisfy every kind that is given, and
// any one of a kind that is repeated.
type Options struct {
	Keys      [][]byte
	Globs     []string
	Regexps   []*regexp.Regexp
	DBs       []int
	MinLength int64
	// ExpiredBy leaves out keys that have expired by then, unless it is zero.
	ExpiredBy time.Time
}

// A Selector applies [Options], on any number of goroutines. The zero Selector
// picks every list.
type Selector struct {
	opts  Options
	named map[string]*sighting
	// replayed says that the keys are those after an AOF's commands.
	replayed bool

	mu sync.Mutex
}

// A sighting is the best match so far for a key that was asked for by name.
type sighting struct {
	rank int
	db   int
	kind string
}

const (
	unseen = iota
	inOtherDB
	perhapsNotAList // or not there at all
	notAList
	isAList
)

// New returns a Selector.
func New(opts Options) *Selector {
	s := &Selector{opts: opts}
	if len(opts.Keys) > 0 {
		s.named = map[string]*sighting{}
		for _, key := range opts.Keys {
			s.named[string(key)] = new(sighting)
		}
	}
	return s
}

// Picks reports whether a record is part of a list that is selected by all but
// its length. Pass it every record, so that it can tell what a named key is.
func (s *Selector) Picks(b *rdb.Batch, r *rdb.Record) bool {
	if r.Kind != rdb.KindKey {
		return false
	}
	o := &s.opts
	if s.named != nil && !s.sight(int(r.DB), b.Key(r), r.Type.Kind(), true) || !s.PicksDB(int(r.DB)) || !r.Type.IsList() {
		return false
	}
	if r.HasExpiry && !o.ExpiredBy.IsZero() && r.ExpireMs < o.ExpiredBy.UnixMilli() {
		return false
	}
	return len(o.Globs) == 0 && len(o.Regexps) == 0 || s.matches(b.Key(r))
}

// PicksDB reports whether a database passes the selectors.
func (s *Selector) PicksDB(db int) bool {
	return len(s.opts.DBs) == 0 || slices.Contains(s.opts.DBs, db)
}

func (s *Selector) matches(key []byte) bool {
	o := &s.opts
	return (len(o.Globs) == 0 || slices.ContainsFunc(o.Globs, func(glob string) bool { return Glob(glob, key) })) &&
		(len(o.Regexps) == 0 || slices.ContainsFunc(o.Regexps, func(re *regexp.Regexp) bool { return re.Match(key) }))
}

// PicksName reports whether a key passes the selectors of names.
func (s *Selector) PicksName(key []byte) bool {
	return (s.named == nil || s.named[string(key)] != nil) && s.matches(key)
}

// DBs returns the databases that are selected, or none if all are.
func (s *Selector) DBs() []int { return s.opts.DBs }

// Named returns the keys that were asked for by name.
func (s *Selector) Named() [][]byte { return s.opts.Keys }

// Saw tells of a key that Picks will not be given. If it is not sure, the key may also be absent.
func (s *Selector) Saw(db int, key []byte, kind string, sure bool) { s.sight(db, key, kind, sure) }

// AfterReplay has Missing speak of what an AOF's commands leave, and not of a file.
func (s *Selector) AfterReplay() { s.replayed = true }

func (s *Selector) sight(db int, key []byte, kind string, sure bool) bool {
	best := s.named[string(key)]
	if best == nil {
		return false
	}
	now := sighting{isAList, db, kind}
	switch inDB := s.PicksDB(db); {
	case !inDB && !sure:
		return true
	case !inDB:
		now.rank = inOtherDB
	case !sure:
		now.rank = perhapsNotAList
	case kind != rdb.TypeList.Kind():
		now.rank = notAList
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if now.rank > best.rank || now.rank == best.rank && now.db < best.db {
		*best = now
	}
	return true
}

// All reports whether no selector is given.
func (s *Selector) All() bool {
	return s.PicksEveryKey() && s.opts.MinLength == 0 && s.opts.ExpiredBy.IsZero()
}

// PicksEveryKey reports whether no selector of names or databases is given.
func (s *Selector) PicksEveryKey() bool {
	o := &s.opts
	return len(o.Keys)+len(o.Globs)+len(o.Regexps)+len(o.DBs) == 0
}

// LongEnough reports whether a list of that length is selected.
func (s *Selector) LongEnough(length int64) bool { return length >= s.opts.MinLength }

// Missing explains, after the walk, each named key that is not a list there.
func (s *Selector) Missing(damaged bool) error {
	var errs []error
	where := "in the file"
	switch {
	case s.replayed && damaged:
		where = "there after the intact commands"
	case s.replayed:
		where = "there after the commands"
	case damaged:
		where = "in the intact part of the file"
	}
	for _, key := range s.opts.Keys {
		switch seen, name := s.named[string(key)], text.Quote(key); seen.rank {
		case unseen:
			errs = append(errs, fmt.Errorf("key %s is not %s", name, where))
		case inOtherDB:
			errs = append(errs, fmt.Errorf("key %s is not in the selected database, but database %d has it", name, seen.db))
		case notAList:
			errs = append(errs, fmt.Errorf("key %s is not a list: its type is %s", name, seen.kind))
		case perhapsNotAList:
			errs = append(errs, fmt.Errorf("key %s is not a list: if it is there at all, its type is %s", name, seen.kind))
		}
	}
	return errors.Join(errs...)
}
