package replay

import (
	"maps"

	"github.com/zltool/zltool/internal/server"
)

// A survey is the first pass. It learns which selected keys may be lists that
// commands touch, and which other keys their fate depends on.
type survey struct {
	selection Selection
	watch     watchlist
	needs     needs
	scripts   scripts
	early     *early
	// stored are the selected lists of the snapshot part.
	stored    map[nameHash]struct{}
	anyStored bool

	// The command that is being noted.
	db      int
	spec    *server.Command
	indexes []int
}

func newSurvey(selection Selection, try *early) *survey {
	s := &survey{selection: selection, early: try, watch: watchlist{names: map[nameHash]watch{}}, stored: map[nameHash]struct{}{}}
	// A key that is asked for by name is followed whatever its type, to say what it is.
	for _, name := range selection.Named() {
		s.watch.names[hashOf(name)] = watch{typed: everyDB}
	}
	return s
}

func (s *survey) close() {
	s.needs.all.Close()
	s.early.giveUp()
}

func (s *survey) storedList(name []byte) {
	if s.selection.PicksName(name) {
		s.stored[hashOf(name)], s.anyStored = struct{}{}, true
	}
}

// note takes in a command of count words. If it has one key, args may end after that.
func (s *survey) note(db int, spec *server.Command, args words, count int) {
	if r := ruleOf(spec); r.note != nil && (spec == nil || spec.Takes(count)) {
		s.db, s.spec = db, spec
		r.note(s, args)
	}
}

// touchIn has a key held if it is selected and may be a list, and reports whether it is.
func (s *survey) touchIn(db int, name []byte, becomesList bool) (_ key, isHeld bool) {
	k := keyOf(db, name)
	found, known := s.watch.names[k.name]
	if !known {
		if _, stored := s.stored[k.name]; !becomesList && !stored || !s.selection.PicksName(name) {
			s.early.pass(k.name)
			return k, false
		}
	}
	if s.early.someHeld = true; found.held&setOf(db) == 0 {
		found.held |= setOf(db)
		s.watch.names[k.name] = found
		s.early.start(k.name)
	}
	return k, true
}

// touch is for a key that the command does not make a list.
func (s *survey) touch(name []byte) key {
	k, _ := s.touchIn(s.db, name, false)
	return k
}

// finish completes the watchlist, once every command is noted.
func (s *survey) finish() error {
	if dbs := s.selection.DBs(); len(dbs) > 0 {
		var selected dbSet
		for _, db := range dbs {
			selected |= s.watch.spread(db)
		}
		for name, found := range s.watch.names {
			s.watch.names[name] = watch{found.typed, found.held & selected}
		}
		maps.DeleteFunc(s.watch.names, func(_ nameHash, found watch) bool { return found == watch{} })
	}
	s.stored = nil
	return s.needs.meet(&s.watch, typed)
}

func (s *survey) first(args words) { s.touch(args[1]) }

func (s *survey) newList(args words) { s.touchIn(s.db, args[1], true) }

// restored takes a payload that is too long to be at hand for a list.
func (s *survey) restored(args words) {
	s.touchIn(s.db, args[1], len(args) < 4 || mayHoldList(args[3]))
}

func (s *survey) every(args words) {
	for _, name := range args[1:] {
		s.touch(name)
	}
}

func (s *survey) itsKeys(args words) {
	s.indexes = s.spec.AppendKeys(s.indexes[:0], args)
	for _, i := range s.indexes {
		s.touch(args[i])
	}
}

func (s *survey) movedElement(args words) {
	source, sourceHeld := s.touchIn(s.db, args[1], true)
	target, targetHeld := s.touchIn(s.db, args[2], true)
	if !sourceHeld || !targetHeld || len(s.selection.DBs()) > 0 {
		s.needs.add(need{target, source, held})
		s.needs.add(need{source, target, typed})
	}
}

// firstThere is for a command that pops from the first of its keys that is there.
func (s *survey) firstThere(args words) {
	s.indexes = s.spec.AppendKeys(s.indexes[:0], args)
	var previous key
	for i, index := range s.indexes {
		k := s.touch(args[index])
		if i > 0 {
			s.needs.add(need{k, previous, held})
		}
		previous = k
	}
}

func (s *survey) sorted(args words) {
	if sorting, ok := sortingOf(args); ok {
		target, _ := s.touchIn(s.db, sorting.target, true)
		s.needs.add(need{target, s.touch(args[1]), held})
	}
}

func (read transferForm) note(s *survey, args words) {
	t, ok := read(s.db, args)
	if !ok {
		return
	}
	source, mayBeList := s.touchIn(s.db, t.source, false)
	// Of a name that is not selected, nothing is kept that could rule out a list.
	target, _ := s.touchIn(t.db, t.target, mayBeList || !s.selection.PicksName(t.source))
	if s.needs.add(need{target, source, held}); !t.replace && !t.keep {
		s.needs.add(need{source, target, typed})
	}
}

func (read multiSetter) note(s *survey, args words) {
	pairs, allowed, ok := read(args)
	for i := 0; ok && i < len(pairs); i += 2 {
		if k := s.touch(pairs[i]); allowed != anything && i > 0 {
			s.tie(keyOf(s.db, pairs[0]), k)
		}
	}
}

// tie is for two keys of which either can make a command fail on both.
func (s *survey) tie(a, b key) {
	s.needs.add(need{a, b, typed})
	s.needs.add(need{b, a, typed})
}

func (s *survey) together(args words) { s.tie(s.touch(args[1]), s.touch(args[2])) }

func (st store) note(s *survey, args words) {
	s.indexes = s.spec.AppendKeys(s.indexes[:0], args)
	if names := st.keys(s.indexes, args); names != nil {
		target := s.touch(names[0])
		for _, name := range names[1:] {
			s.needs.add(need{target, s.touch(name), typed})
		}
	}
}

func (s *survey) swapped(args words) {
	for _, word := range args[1:] {
		if db, ok := databaseNumber(word); ok {
			s.watch.swapped |= setOf(db)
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
			s.touchIn(s.db, name, script.makesLists)
		}
	}
}

func (s *survey) loadedScript(args words) { s.scripts.read(args[2]) }
