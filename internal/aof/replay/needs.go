package replay

import (
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/zltool/zltool/internal/base/spool"
)

// A need says that to hold one key, another must be followed at some level.
type need struct {
	of, on key
	level  level
}

const needSize = 2*9 + 1

func (n need) append(dst []byte) []byte {
	for _, k := range [...]key{n.of, n.on} {
		dst = append(binary.LittleEndian.AppendUint64(dst, uint64(k.name)), k.db)
	}
	return append(dst, byte(n.level))
}

func needOf(p []byte) need {
	keyAt := func(p []byte) key { return key{nameHash(binary.LittleEndian.Uint64(p)), p[8]} }
	return need{keyAt(p), keyAt(p[9:]), level(p[18])}
}

// needs gathers them in flat memory. A file may rename millions of keys that
// are no lists, and only its end shows which of them matter.
type needs struct {
	all spool.Spool
	// recent keeps most repeats out, as a queue has the same needs a million times.
	recent [1 << 12]need
	record []byte
}

func (ns *needs) add(n need) {
	if slot := &ns.recent[(n.of.name+3*n.on.name)%nameHash(len(ns.recent))]; *slot != n {
		*slot, ns.record = n, n.append(ns.record[:0])
		_, _ = ns.all.Write(ns.record) // a failure shows when it is read
	}
}

// groupSize is how many needs are in memory at a time.
const groupSize = 1 << 14

// meet adds to the watchlist all that its held keys need, at least at a level.
func (ns *needs) meet(w *watchlist, least level) error {
	buf := make([]byte, min(groupSize*needSize, ns.all.Len()))
	var group []need
	for again := len(buf) > 0; again; {
		again = false
		for in, more := ns.all.Reader(), true; more; {
			size, err := io.ReadFull(in, buf)
			if more = err == nil; !more && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
				return err
			}
			group = group[:0]
			for record := range slices.Chunk(buf[:size], needSize) {
				n := needOf(record)
				n.level = max(n.level, least)
				group = append(group, n)
			}
			again = w.meet(group) || again
		}
	}
	return nil
}

func (w *watchlist) lacks(n need) bool { return w.levelOf(n.of) == held && w.levelOf(n.on) < n.level }

// meet uses up a group, and reports whether any more keys are held.
func (w *watchlist) meet(group []need) (grew bool) {
	if !slices.ContainsFunc(group, w.lacks) {
		return false
	}
	byName := map[nameHash][]need{}
	for _, n := range group {
		byName[n.of.name] = append(byName[n.of.name], n)
	}
	for len(group) > 0 {
		n := group[len(group)-1]
		if group = group[:len(group)-1]; !w.lacks(n) {
			continue
		}
		if w.raise(n.on, n.level); n.level == held {
			group, grew = append(group, byName[n.on.name]...), true
		}
	}
	return grew
}
