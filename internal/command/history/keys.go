package history

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/server"
)

var (
	flushAll, flushDB, swapDB = server.CommandNamed("FLUSHALL"), server.CommandNamed("FLUSHDB"), server.CommandNamed("SWAPDB")
	moveKey, copyKey          = server.CommandNamed("MOVE"), server.CommandNamed("COPY")
	// These empty a cluster's slots. Which keys those hold is not worked out.
	flushSlots = []*server.Command{server.CommandNamed("TRIMSLOTS"), server.CommandNamed("CLUSTER FLUSHSLOT")}
	scripts    = []*server.Command{server.CommandNamed("EVAL"), server.CommandNamed("EVALSHA"), server.CommandNamed("FCALL")}
)

// A bearing is how a command bears on the selected keys.
type bearing int

const (
	none bearing = iota
	// unseen is a script that names none of them, and yet can reach any key.
	unseen
	direct
	// sweeping is a command that changes them along with all others.
	sweeping
)

// A keyFilter applies the key selectors to commands.
type keyFilter struct {
	selector.Options
	names   *selector.Selector
	byName  bool
	indexes []int
}

func newKeyFilter(o selector.Options) keyFilter {
	return keyFilter{Options: o, names: selector.New(o), byName: len(o.Keys)+len(o.Globs)+len(o.Regexps) > 0}
}

func (f *keyFilter) bearing(c *aof.Command) bearing {
	if !f.byName && len(f.DBs) == 0 {
		return direct
	}
	inDB := f.names.PicksDB(c.DB)
	switch {
	case c.Spec == flushAll || slices.Contains(flushSlots, c.Spec):
		return sweeping
	case c.Spec == swapDB:
		return when(slices.ContainsFunc(c.Args[1:], f.namesDB), sweeping)
	case c.Spec == flushDB && f.byName:
		return when(inDB, sweeping)
	case (inDB || f.namesDB(destination(c))) && (!f.byName || f.namesKey(c)):
		return direct
	}
	return when(slices.Contains(scripts, c.Spec), unseen)
}

func when(holds bool, b bearing) bearing {
	if holds {
		return b
	}
	return none
}

func (f *keyFilter) namesDB(word []byte) bool {
	if len(word) == 0 {
		return false
	}
	db, err := strconv.Atoi(string(word))
	return err == nil && f.names.PicksDB(db)
}

// destination returns the word that names another database for a key, if any.
func destination(c *aof.Command) (db []byte) {
	switch {
	case c.Spec == moveKey && len(c.Args) > 2:
		return c.Args[2]
	case c.Spec == copyKey:
		for i := 3; i+1 < len(c.Args); i++ {
			if bytes.EqualFold(c.Args[i], []byte("DB")) {
				db = c.Args[i+1]
			}
		}
	}
	return db
}

func (f *keyFilter) namesKey(c *aof.Command) bool {
	switch {
	case c.Spec == nil || c.Faulty || c.Spec.InModule() || slices.Contains(scripts, c.Spec):
		return f.namesKeyAnywhere(c)
	case c.Long():
		return f.namesKeyInLong(c)
	}
	f.indexes = c.Spec.AppendKeys(f.indexes[:0], c.Args)
	return slices.ContainsFunc(f.indexes, func(i int) bool { return f.names.PicksName(c.Args[i]) })
}

// namesKeyAnywhere is for a command that may take any word as a key.
func (f *keyFilter) namesKeyAnywhere(c *aof.Command) bool {
	isName := true
	for word := range c.All() {
		if !isName && f.names.PicksName(word) {
			return true
		}
		isName = false
	}
	return false
}

// namesKeyInLong finds the keys from a sketch of the first words. Keys that run
// to the end of the sketch, as those of DEL and MSET do, go on at the same pace.
func (f *keyFilter) namesKeyInLong(c *aof.Command) bool {
	const sketchWords, sketchBytes = 1024, 32 // no keyword or count is longer
	var sketch [][]byte
	var picked []bool
	i, next, pace := -1, 0, 0
	for word := range c.All() {
		if i++; i >= sketchWords {
			if i == next {
				if next += pace; f.names.PicksName(word) {
					return true
				}
			}
			continue
		}
		sketch, picked = append(sketch, bytes.Clone(word[:min(len(word), sketchBytes)])), append(picked, f.names.PicksName(word))
		if len(sketch) < min(sketchWords, c.Count) {
			continue
		}
		keys := c.Spec.AppendKeys(nil, sketch)
		if slices.ContainsFunc(keys, func(k int) bool { return picked[k] }) {
			return true
		}
		if len(keys) < 2 {
			return false
		}
		pace = keys[len(keys)-1] - keys[len(keys)-2]
		if next = keys[len(keys)-1] + pace; next < sketchWords {
			return false
		}
	}
	return false
}
