package replay

import (
	"hash/maphash"

	"github.com/zltool/zltool/internal/server"
)

// A survey is the first pass. It learns which selected keys may be lists that
// commands touch, and which other keys their fate depends on.
type survey struct {
	selection Selection
	watch     watchlist
	needs     needs
	scripts   scripts
	// stored has a hash of each selected list's name in the snapshot part. A
	// chance match only has one more key followed.
	stored    map[uint64]struct{}
	seed      maphash.Seed
	anyStored bool

	// The command that is being noted.
	db      int
	spec    *server.Command
	indexes []int
}

func newSurvey(selection Selection) *survey {
	s := &survey{selection: selection, watch: watchlist{names: map[string]watch{}}, stored: map[uint64]struct{}{}, seed: maphash.MakeSeed()}
	// A key that is asked for by name is followed whatever its type, to say what it is.
	for _, name := range selection.Named() {
		s.watch.names[string(name)] = watch{typed: everyDB}
	}
	return s
}

func (s *survey) storedList(name []byte) {
	if s.selection.PicksName(name) {
		s.stored[maphash.Bytes(s.seed, name)] = struct{}{}
	}
}

func (s *survey) isStored(name []byte) bool {
	if len(s.stored) == 0 {
		return false
	}
	_, ok := s.stored[maphash.Bytes(s.seed, name)]
	return ok
}

// note takes in a command of count words. If it has one key, args may end after that.
func (s *survey) note(db int, spec *server.Command, args words, count int) {
	if r := ruleOf(spec); r.note != nil && (spec == nil || spec.Takes(count)) {
		s.db, s.spec = db, spec
		r.note(s, args)
	}
}

// touch has a key held if it is selected and may be a list, and reports whether it is.
func (s *survey) touch(k key, becomesList bool) bool {
	found, known := s.watch.names[string(k.name)]
	if found.held&setOf(k.db) != 0 {
		return true
	}
	if !known && (!becomesList && !s.isStored(k.name) || !s.selection.PicksName(k.name)) {
		return false
	}
	found.held |= setOf(k.db)
	s.watch.names[string(k.name)] = found
	return true
}

func (s *survey) here(name []byte) key { return key{s.db, name} }

// finish completes the watchlist, once every command is noted.
func (s *survey) finish() error {
	if dbs := s.selection.DBs(); len(dbs) > 0 {
		var selected dbSet
		for _, db := range dbs {
			selected |= s.watch.spread(setOf(db))
		}
		for name, found := range s.watch.names {
			if found.held &= selected; found == (watch{}) {
				delete(s.watch.names, name)
			} else {
				s.watch.names[name] = found
			}
		}
	}
	s.anyStored, s.stored = len(s.stored) > 0, nil
	return s.needs.meet(&s.watch, typed)
}

func (s *survey) first(args words) { s.touch(s.here(args[1]), false) }

func (s *survey) newList(args words) { s.touch(s.here(args[1]), true) }

// restored takes a payload that is too long to be at hand for a list.
func (s *survey) restored(args words) {
	s.touch(s.here(args[1]), len(args) < 4 || mayHoldList(args[3]))
}

func (s *survey) every(args words) {
	for _, name := range args[1:] {
		s.touch(s.here(name), false)
	}
}

func (s *survey) movedElement(args words) {
	source, target := s.here(args[1]), s.here(args[2])
	sourceHeld, targetHeld := s.touch(source, true), s.touch(target, true)
	if !sourceHeld || !targetHeld || len(s.selection.DBs()) > 0 {
		s.needs.add(need{target, source, held})
		s.needs.add(need{source, target, typed})
	}
}

// firstThere is for a command that pops from the first of its keys that is there.
func (s *survey) firstThere(args words) {
	s.indexes = s.spec.AppendKeys(s.indexes[:0], args)
	for i, index := range s.indexes {
		if s.touch(s.here(args[index]), false); i > 0 {
			s.needs.add(need{s.here(args[index]), s.here(args[s.indexes[i-1]]), held})
		}
	}
}

func (s *survey) sorted(args words) {
	if sorting, ok := sortingOf(args); ok {
		source, target := s.here(args[1]), s.here(sorting.target)
		s.touch(source, false)
		s.touch(target, true)
		s.needs.add(need{target, source, held})
	}
}

func (read transferer) note(s *survey, args words) {
	t, ok := read(s.db, args)
	if !ok {
		return
	}
	source, target := s.here(t.source), key{t.db, t.target}
	// Of a name that is not selected, nothing is kept that could rule out a list.
	s.touch(target, s.touch(source, false) || !s.selection.PicksName(t.source))
	if s.needs.add(need{target, source, held}); !t.replace && !t.keep {
		s.needs.add(need{source, target, typed})
	}
}

func (read multiSetter) note(s *survey, args words) {
	pairs, allowed, ok := read(args)
	for i := 0; ok && i < len(pairs); i += 2 {
		if s.touch(s.here(pairs[i]), false); allowed != anything && i > 0 {
			s.tie(pairs[0], pairs[i])
		}
	}
}

// tie is for two keys of which either can make a command fail on both.
func (s *survey) tie(a, b []byte) {
	s.needs.add(need{s.here(a), s.here(b), typed})
	s.needs.add(need{s.here(b), s.here(a), typed})
}

func (s *survey) together(args words) {
	s.every(args[:3])
	s.tie(args[1], args[2])
}

func (st store) note(s *survey, args words) {
	s.indexes = s.spec.AppendKeys(s.indexes[:0], args)
	names := st.keys(s.indexes, args)
	for i, name := range names {
		if s.touch(s.here(name), false); i > 0 {
			s.needs.add(need{s.here(names[0]), s.here(name), typed})
		}
	}
}

func (s *survey) swapped(args words) {
	for _, word := range args[1:] {
		if db, ok := databaseNumber(word); ok {
			s.watch.mixed |= setOf(db)
		}
	}
}

func (s *survey) scripted(args words) {
	declared, ok := declaredKeys(args)
	if !ok {
		return
	}
	script := s.scripts.called(args)
	for _, names := range []words{declared, script.literals} {
		for _, name := range names {
			s.touch(s.here(name), script.makesLists)
		}
	}
}

func (s *survey) loadedScript(args words) { s.scripts.read(args[2]) }
