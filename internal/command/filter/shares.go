package filter

import (
	"fmt"
	"sort"
	"strconv"

	"github.com/zltool/zltool/internal/command/shared/selector"
)

// MaxShares bounds the files of a split, which are all open at once.
const MaxShares = 256

// A Split says how keys are dealt out to several outputs. The zero Split makes one.
type Split struct {
	byDB  bool
	nodes int // of a cluster
}

// ParseSplit reads "db", or a number of nodes.
func ParseSplit(s string) (Split, error) {
	if s == "db" {
		return Split{byDB: true}, nil
	}
	nodes, err := strconv.Atoi(s)
	if err != nil || nodes < 1 || nodes > MaxShares {
		return Split{}, fmt.Errorf("%q is neither db nor a number from 1 to %d", s, MaxShares)
	}
	return Split{nodes: nodes}, nil
}

// A share is what one output gets.
type share struct {
	number    int
	name      string // of its file, in a split
	lastSlot  int
	keys      int64
	sizes     map[int]*dbSize
	templates map[*template]bool

	// Keys come by database, so nearly each is of the same as the last.
	db   int
	size *dbSize
}

type dbSize struct{ keys, expiring uint64 }

func (s *share) count(db int, expires bool, needed *template) {
	if s.size == nil || s.db != db {
		if s.sizes[db] == nil {
			s.sizes[db] = new(dbSize)
		}
		s.db, s.size = db, s.sizes[db]
	}
	s.keys++
	if s.size.keys++; expires {
		s.size.expiring++
	}
	if needed != nil {
		s.templates[needed] = true
	}
}

func (s *share) hasOtherDatabases() bool {
	return len(s.sizes) > 1 || len(s.sizes) == 1 && s.sizes[0] == nil
}

type shares struct {
	Split
	all  []*share
	ofDB map[int]*share
}

func newShares(split Split) shares {
	s := shares{Split: split, ofDB: map[int]*share{}}
	if split == (Split{}) {
		s.add("")
	}
	// The ranges are those that redis-cli --cluster create gives its masters, each end rounded to the nearest slot.
	for node, first := 1, 0; node <= split.nodes; node++ {
		next := (2*node*selector.SlotCount + split.nodes) / (2 * split.nodes)
		s.add(fmt.Sprintf("slots-%d-%d.rdb", first, next-1)).lastSlot, first = next-1, next
	}
	return s
}

func (s *shares) add(name string) *share {
	added := &share{number: len(s.all), name: name, sizes: map[int]*dbSize{}, templates: map[*template]bool{}}
	s.all = append(s.all, added)
	return added
}

// of takes the database and the name that a key has in the output.
func (s *shares) of(db int, name []byte) *share {
	switch {
	case s.byDB:
		if s.ofDB[db] == nil {
			s.ofDB[db] = s.add(fmt.Sprintf("db-%d.rdb", db))
		}
		return s.ofDB[db]
	case s.nodes > 1:
		slot := selector.SlotOf(name)
		return s.all[sort.Search(s.nodes, func(i int) bool { return s.all[i].lastSlot >= slot })]
	}
	return s.all[0]
}
