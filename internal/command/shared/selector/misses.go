package selector

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// misses is what a Selector learns of the keys that a user may have meant, and did not get.
type misses struct {
	named map[string]*sighting
	// matched has the types of keys that passed every other selector.
	matched [value.TypeCount]atomic.Bool
	// replayed says that the keys are those after an AOF's commands.
	replayed bool

	mu sync.Mutex
}

// A sighting is the best match so far for a key that was asked for by name.
type sighting struct {
	rank int
	db   int
	kind string
	at   int64 // its offset
}

const (
	unseen = iota
	inOtherDB
	perhapsOtherType // or not there at all
	otherType
	found
)

func (m *misses) expect(keys [][]byte) {
	if len(keys) > 0 {
		m.named = map[string]*sighting{}
	}
	for _, key := range keys {
		m.named[string(key)] = new(sighting)
	}
}

func (m *misses) hasMatched(t rdb.Type) bool { return m.matched[t%value.TypeCount].Load() }
func (m *misses) match(t rdb.Type)           { m.matched[t%value.TypeCount].Store(true) }

// Saw tells of a key that Picks will not be given. If it is not sure, the key may also be absent.
func (s *Selector) Saw(db int, key []byte, kind string, sure bool) { s.sight(db, key, kind, sure, 0) }

// Forget takes back what Picks saw of named keys from an offset on, as those are to be read again.
func (s *Selector) Forget(from int64) {
	for _, seen := range s.misses.named {
		if seen.at >= from {
			*seen = sighting{}
		}
	}
}

// AfterReplay has Missing speak of what an AOF's commands leave, and not of a file.
func (s *Selector) AfterReplay() { s.misses.replayed = true }

func (s *Selector) sight(db int, key []byte, kind string, sure bool, at int64) bool {
	best := s.misses.named[string(key)]
	if best == nil {
		return false
	}
	now := sighting{found, db, kind, at}
	switch inDB := s.PicksDB(db); {
	case !inDB && !sure:
		return true
	case !inDB:
		now.rank = inOtherDB
	case !sure:
		now.rank = perhapsOtherType
	case !s.PicksKind(kind):
		now.rank = otherType
	}
	s.misses.mu.Lock()
	defer s.misses.mu.Unlock()
	if now.rank > best.rank || now.rank == best.rank && (now.db < best.db || now.db == best.db && now.at < best.at) {
		*best = now
	}
	return true
}

// Missing explains, after the walk, each named key that is not there with a selected type.
func (s *Selector) Missing(damaged bool) error {
	var errs []error
	where, wanted := "in the file", "a list"
	switch replayed := s.misses.replayed; {
	case replayed && damaged:
		where = "there after the intact commands"
	case replayed:
		where = "there after the commands"
	case damaged:
		where = "in the intact part of the file"
	}
	if !s.OnlyLists() {
		wanted = "of a selected type"
	}
	for _, key := range s.opts.Keys {
		switch seen, name := s.misses.named[string(key)], text.Quote(key); seen.rank {
		case unseen:
			errs = append(errs, fmt.Errorf("key %s is not %s", name, where))
		case inOtherDB:
			errs = append(errs, fmt.Errorf("key %s is not in the selected database, but database %d has it", name, seen.db))
		case otherType:
			advice := ""
			if s.offersTypes() {
				advice = "; " + typeFlag(seen.kind) + " selects it"
			}
			errs = append(errs, fmt.Errorf("key %s is not %s: its type is %s%s", name, wanted, seen.kind, advice))
		case perhapsOtherType:
			errs = append(errs, fmt.Errorf("key %s is not %s: if it is there at all, its type is %s", name, wanted, seen.kind))
		}
	}
	return errors.Join(errs...)
}

// offersTypes reports whether another --type would help. A replay knows only lists.
func (s *Selector) offersTypes() bool { return s.opts.HasTypeFlag && !s.misses.replayed }

// OtherTypes says, after the walk, that keys match but for their type. It is
// empty if none do, or if the user has got keys of the types that they named.
// A plain command that found lists says so only if eager, as scripts know it to be silent.
func (s *Selector) OtherTypes(eager bool) string {
	var others []string
	picked := false
	for t := range rdb.Type(value.TypeCount) {
		switch {
		case !s.misses.hasMatched(t):
		case s.types.has(t):
			picked = true
		default:
			others = append(others, t.Kind())
		}
	}
	slices.Sort(others)
	others = slices.Compact(others)
	if len(others) == 0 || !s.offersTypes() || picked && (s.Typed() || !eager && !s.byName && s.misses.named == nil) {
		return ""
	}
	return "left out for their type: " + strings.Join(others, ", ") + " keys; " + typeFlag(others...) + " selects them"
}
