package replay

import "hash/maphash"

// A level is how closely a key is followed.
type level uint8

const (
	ignored level = iota
	typed         // whether it is there, and of what type
	held          // and a list's elements
)

// A nameHash stands for a name in the first pass. Two names that share one are
// only followed alike, as closely as either needs.
type nameHash uint64

var seed = maphash.MakeSeed()

func hashOf(name []byte) nameHash { return nameHash(maphash.Bytes(seed, name)) }

// A dbSet has a bit for each database. Those from 64 on share bits in the same way.
type dbSet uint64

const everyDB = ^dbSet(0)

func setOf(db int) dbSet { return 1 << (db % 64) }

// A key is a name in a database.
type key struct {
	name nameHash
	db   uint8
}

func keyOf(db int, name []byte) key { return key{hashOf(name), uint8(db % 64)} }

// A watch says in which databases a name is followed.
type watch struct{ typed, held dbSet }

// A watchlist is the keys that a replay follows.
type watchlist struct {
	names map[nameHash]watch
	// swapped are the databases that SWAPDB names, which count as one.
	swapped  dbSet
	holdsAll bool
}

func (w *watchlist) spread(db int) dbSet {
	if setOf(db)&w.swapped != 0 {
		return w.swapped
	}
	return setOf(db)
}

func (w *watchlist) levelOf(k key) level {
	switch found, dbs := w.names[k.name], w.spread(int(k.db)); {
	case found.held&dbs != 0, w.holdsAll:
		return held
	case found.typed&dbs != 0:
		return typed
	}
	return ignored
}

func (w *watchlist) raise(k key, to level) {
	found := w.names[k.name]
	if found.typed |= setOf(int(k.db)); to == held {
		found.held |= setOf(int(k.db))
	}
	w.names[k.name] = found
}
