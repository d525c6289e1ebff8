package replay

import (
	"bytes"

	"github.com/zltool/zltool/internal/server"
)

func deleteKeys(e *engine, args words) {
	for _, name := range args[1:] {
		if k := e.find(name); k != nil {
			e.reset(k, absent)
		}
	}
}

// A transfer gives one key the value and the expiry of another.
type transfer struct {
	source, target []byte
	db             int // the target's
	replace, keep  bool
}

// A transferForm reads a command as a transfer, unless it is malformed.
type transferForm func(db int, args words) (transfer, bool)

func rename(db int, args words) (transfer, bool) {
	return transfer{source: args[1], target: args[2], db: db, replace: true}, true
}

func renameIfFree(db int, args words) (transfer, bool) {
	return transfer{source: args[1], target: args[2], db: db}, true
}

func moveKey(_ int, args words) (transfer, bool) {
	db, ok := databaseNumber(args[2])
	return transfer{source: args[1], target: args[1], db: db}, ok
}

func copyKey(db int, args words) (transfer, bool) {
	t, ok := transfer{source: args[1], target: args[2], db: db, keep: true}, true
	for i := 3; i < len(args) && ok; i++ {
		if server.Spells(args[i], "REPLACE") {
			t.replace = true
		} else if ok = server.Spells(args[i], "DB") && i+1 < len(args); ok {
			i++
			t.db, ok = databaseNumber(args[i])
		}
	}
	return t, ok
}

func (read transferForm) run(e *engine, args words) {
	t, ok := read(e.index, args)
	if !ok || t.db == e.index && bytes.Equal(t.source, t.target) {
		return
	}
	source, target, ok := e.pair(e.find(t.source), e.findIn(e.database(t.db), t.db, t.target))
	if !ok {
		return
	}
	defer e.join(source, target)
	fit := e.fits(source, present)
	if !t.replace {
		fit = min(fit, e.fits(target, absent))
	}
	switch fit {
	case no:
	case perhaps:
		why := e.blame(source, target)
		if target.blur(source.may&present, why); !t.keep {
			source.blur(absent, why)
		}
	case yes:
		target.content = source.content
		switch {
		case source.list == nil && source.doubt != nil:
			target.doubt = e.blame(source)
		case source.list == nil:
		case !target.held:
			target.blur(aList, unfollowed)
		case t.keep:
			target.list = source.list.Clone()
		}
		if !t.keep {
			source.become(absent)
		}
	}
}

func isFlush(args words) bool {
	return len(args) == 1 || len(args) == 2 && (server.Spells(args[1], "SYNC") || server.Spells(args[1], "ASYNC"))
}

func (e *engine) flush(db *database) {
	*db = database{entries: map[string]*entry{}, origin: flushed, inStep: e.epoch}
}

func flushDatabase(e *engine, args words) {
	if isFlush(args) {
		e.flush(e.db)
	}
}

func flushAll(e *engine, args words) {
	if isFlush(args) {
		e.eachDatabase(e.flush)
		e.diverged, e.strangers = false, strangers{}
	}
}

func swapDatabases(e *engine, args words) {
	a, ok1 := databaseNumber(args[1])
	b, ok2 := databaseNumber(args[2])
	if ok1 && ok2 {
		first, second := e.database(a), e.database(b)
		*first, *second = *second, *first
	}
}
