package replay

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"

	"github.com/zltool/zltool/internal/base/spool"
)

// A level is how closely a key is followed.
type level uint8

const (
	ignored level = iota
	typed         // whether it is there, and of what type
	held          // and a list's elements
)

// A dbSet has a bit for each database. Those from 64 on share bits, which only
// has more keys followed.
type dbSet uint64

const everyDB = ^dbSet(0)

func setOf(db int) dbSet { return 1 << (db % 64) }

// A watch says in which databases a name is followed.
type watch struct{ typed, held dbSet }

// A watchlist is the keys that a replay follows.
type watchlist struct {
	names map[string]watch
	// mixed are the databases that cannot be told apart, as after SWAPDB.
	mixed dbSet
}

func (w *watchlist) spread(dbs dbSet) dbSet {
	if dbs&w.mixed != 0 {
		return dbs | w.mixed
	}
	return dbs
}

func (w *watchlist) levelOf(db int, name []byte) level {
	switch found, dbs := w.names[string(name)], w.spread(setOf(db)); {
	case found.held&dbs != 0:
		return held
	case found.typed&dbs != 0:
		return typed
	}
	return ignored
}

// raise reports whether the key is followed more closely than it was.
func (w *watchlist) raise(db int, name []byte, to level) bool {
	if w.levelOf(db, name) >= to {
		return false
	}
	found := w.names[string(name)]
	if found.typed |= setOf(db); to == held {
		found.held |= setOf(db)
	}
	w.names[string(name)] = found
	return true
}

// A key is a name in a database.
type key struct {
	db   int
	name []byte
}

// A need says that to hold one key, another must be followed at some level.
type need struct {
	of, on key
	level  level
}

func (n need) append(dst []byte) []byte {
	dst = append(dst, byte(n.level), byte(n.of.db%64), byte(n.on.db%64))
	dst = binary.LittleEndian.AppendUint64(dst, uint64(len(n.of.name)))
	return append(append(dst, n.of.name...), n.on.name...)
}

func needOf(record []byte) need {
	const names = 3 + 8
	split := names + binary.LittleEndian.Uint64(record[3:])
	return need{key{int(record[1]), record[names:split]}, key{int(record[2]), record[split:]}, level(record[0])}
}

// needs gathers them in flat memory. A file may rename millions of keys that
// are no lists, and only its end shows which of them matter.
type needs struct {
	recent      map[string]struct{}
	recentBytes int
	earlier     spool.Spool
	record      []byte
}

// groupBytes is how much of the needs is in memory at a time.
const groupBytes = 1 << 20

func (ns *needs) add(n need) {
	ns.record = n.append(ns.record[:0])
	if _, ok := ns.recent[string(ns.record)]; ok {
		return
	}
	if ns.recent == nil {
		ns.recent = map[string]struct{}{}
	}
	ns.recent[string(ns.record)] = struct{}{}
	if ns.recentBytes += len(ns.record); ns.recentBytes > groupBytes {
		ns.spill()
	}
}

func (ns *needs) spill() {
	for record := range ns.recent {
		ns.record = append(binary.AppendUvarint(ns.record[:0], uint64(len(record))), record...)
		_, _ = ns.earlier.Write(ns.record) // a failure shows when it is read
	}
	clear(ns.recent)
	ns.recentBytes = 0
}

// meet adds to the watchlist all that its held keys need, at least at a level.
func (ns *needs) meet(w *watchlist, least level) error {
	ns.spill()
	for again := true; again; {
		again = false
		for in, more := bufio.NewReader(ns.earlier.Reader()), true; more; {
			group, err := readGroup(in)
			if more = err == nil; !more && !errors.Is(err, io.EOF) {
				return err
			}
			again = w.meet(group, least) || again
		}
	}
	return nil
}

// readGroup returns needs by the name that has them.
func readGroup(in *bufio.Reader) (map[string][]need, error) {
	group := map[string][]need{}
	for total := 0; total < groupBytes; {
		size, err := binary.ReadUvarint(in)
		if err != nil {
			return group, err
		}
		record := make([]byte, size)
		if _, err := io.ReadFull(in, record); err != nil {
			return group, err
		}
		n := needOf(record)
		group[string(n.of.name)], total = append(group[string(n.of.name)], n), total+len(record)
	}
	return group, nil
}

// meet reports whether it holds any more keys.
func (w *watchlist) meet(group map[string][]need, least level) (grew bool) {
	var queue []need
	for _, of := range group {
		for queue = append(queue, of...); len(queue) > 0; {
			n := queue[len(queue)-1]
			queue = queue[:len(queue)-1]
			to := max(n.level, least)
			if w.levelOf(n.of.db, n.of.name) == held && w.raise(n.on.db, n.on.name, to) && to == held {
				queue, grew = append(queue, group[string(n.on.name)]...), true
			}
		}
	}
	return grew
}
