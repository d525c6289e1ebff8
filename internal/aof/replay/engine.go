package replay

import (
	"maps"

	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/quicklist"
)

// words are a command: its name, then its arguments.
type words = [][]byte

// An engine runs commands as a loading server does, on the keys of a watchlist.
type engine struct {
	watch   *watchlist
	lists   quicklist.Options
	scripts *scripts

	dbs map[int]*database
	// blank is what a database is like before a command names it.
	blank database

	// epoch counts the times that any key may have gone out of step.
	epoch    int64
	diverged bool // some key may be out of step

	// The command that is running.
	n     int64
	name  []byte
	spec  *server.Command
	index int
	db    *database

	strangers strangers
	// emptied are lists to use again, as many queues are empty half the time.
	emptied []*quicklist.List
	element []byte
	indexes []int
	keys    []*entry
}

// A database holds the keys that are followed, and says what became of the rest.
type database struct {
	entries map[string]*entry
	swept   int // how many there were after the last sweep
	// origin is the database of the snapshot part whose keys are here, or flushed.
	origin  int
	dropped *slotSet
	inStep  int64
	// doubt is on every key since command listsAt. Since typesAt there is one
	// on every key that is no list.
	doubt            *doubt
	listsAt, typesAt int64
	// unread is the doubt on keys that the snapshot part may have, but did not give.
	unread *doubt
}

const flushed = -1

func newEngine(watch *watchlist, lists quicklist.Options, known *scripts) *engine {
	e := &engine{watch: watch, lists: lists, scripts: known, dbs: map[int]*database{}}
	e.db = e.database(0)
	return e
}

func (e *engine) database(index int) *database {
	db := e.dbs[index]
	if db == nil {
		db = new(e.blank)
		if db.entries = map[string]*entry{}; db.origin != flushed {
			db.origin = index
		}
		e.dbs[index] = db
	}
	return db
}

// run applies command n. spec is nil if no known server has it.
func (e *engine) run(n int64, db int, spec *server.Command, args words) {
	if e.n, e.name, e.spec = n, args[0], spec; db != e.index {
		e.index, e.db = db, e.database(db)
	}
	if len(e.db.entries) > 2*e.db.swept+leastSwept {
		e.db.sweep()
	}
	if r := ruleOf(spec); r.run != nil && (spec == nil || spec.Takes(len(args))) {
		r.run(e, args)
	}
}

const leastSwept = 1 << 12

// sweep forgets the keys that findIn would give the same entry anew. A file may
// have millions of lists that each last for a moment.
func (db *database) sweep() {
	if db.typesAt == 0 && db.unread == nil {
		maps.DeleteFunc(db.entries, func(_ string, k *entry) bool { return k.may == absent && k.doubt == nil && k.inStep == db.inStep })
	}
	db.swept = len(db.entries)
}

// find returns a key of the current database, or nil if it is not followed.
func (e *engine) find(name []byte) *entry { return e.findIn(e.db, e.index, name) }

func (e *engine) findIn(db *database, index int, name []byte) *entry {
	k := db.entries[string(name)]
	if k == nil {
		level := e.watch.levelOf(keyOf(index, name))
		if level == ignored {
			return nil
		}
		k = &entry{content: content{may: absent}, held: level == held, inStep: db.inStep}
		if db.entries[string(name)] = k; db.unread != nil {
			k.blur(anything, db.unread)
		}
	}
	if k.seen < db.typesAt {
		k.catchUp(db)
	}
	return k
}

// catchUp takes in a doubt on the whole database. That is left until the key is
// next used, as a file may have a million scripts and as many lists.
func (k *entry) catchUp(db *database) {
	if k.seen < db.listsAt {
		k.blur(anything, db.doubt)
	} else if k.may != aList {
		k.may |= absent | otherType
	}
	k.seen = db.typesAt
}

// orStandIn gives a key that is not followed an entry for one command.
func (e *engine) orStandIn(k *entry) *entry {
	if k != nil {
		return k
	}
	k = &entry{content: content{may: anything, doubt: unfollowed}, inStep: e.epoch}
	if e.diverged {
		k.inStep = outOfStep
	}
	return k
}

// pair returns the two keys of a command, unless neither is followed.
func (e *engine) pair(first, second *entry) (_, _ *entry, ok bool) {
	if first == nil && second == nil {
		return nil, nil, false
	}
	return e.orStandIn(first), e.orStandIn(second), true
}

// several returns every step'th of names as keys, or none if none is followed.
// The slice lasts until the next call.
func (e *engine) several(names words, step int) []*entry {
	e.keys = e.keys[:0]
	followed := false
	for i := 0; i < len(names); i += step {
		k := e.find(names[i])
		e.keys, followed = append(e.keys, k), followed || k != nil
	}
	if !followed {
		return nil
	}
	for i, k := range e.keys {
		e.keys[i] = e.orStandIn(k)
	}
	return e.keys
}

// diverge says that commands of which nothing is known were not run.
func (e *engine) diverge() {
	e.epoch++
	e.diverged = true
}

// skip says that a command on these keys was not run.
func (e *engine) skip(db int, names words) {
	e.diverged = true
	for _, name := range names {
		if k := e.findIn(e.database(db), db, name); k != nil {
			k.inStep = outOfStep
		}
	}
}

// eachDatabase includes those that no command has named yet.
func (e *engine) eachDatabase(f func(*database)) {
	f(&e.blank)
	for _, db := range e.dbs {
		f(db)
	}
}
