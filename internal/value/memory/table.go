package memory

import (
	"math"
	"math/bits"

	"github.com/zltool/zltool/internal/server"
)

const (
	fewestChains = 4
	bucketSize   = 64
	// A full bucket gives up its last place for a pointer to another.
	bucketPlaces = 7
)

// A table follows the size of a hash table as entries go in. Each addition moves
// one slot of an outgrown table, so a load may end with both, and nothing
// finishes the move until the key is used. Where entries fall depends on a
// random seed, so whatever follows from that is its expected value.
type table struct {
	buckets     bool // its slots are, and not chains
	slots, used int64
	// Of the outgrown table.
	oldSlots, oldUsed, movesLeft int64
}

// presized returns a table that was made for its n entries.
func (l *layout) presized(n int64) table {
	t := table{buckets: l.has(server.BucketTables)}
	t.reserve(n)
	t.add(n)
	return t
}

// grown returns a table that got n entries with no warning.
func (l *layout) grown(n int64) table {
	t := table{buckets: l.has(server.BucketTables)}
	t.add(n)
	return t
}

func powerOfTwo(atLeast int64) int64 { return 1 << bits.Len64(uint64(max(atLeast, 1)-1)) }

// reserve asks for room for n entries in all, which a table refuses during a move.
func (t *table) reserve(n int64) {
	slots := powerOfTwo(max(n, fewestChains))
	if t.buckets {
		slots = powerOfTwo((n*5 + 31) / 32) // which fills a bucket to 6.4
	}
	if t.movesLeft > 0 || n < t.used || slots <= t.slots {
		return
	}
	if t.used > 0 {
		t.oldSlots, t.oldUsed, t.movesLeft = t.slots, t.used, t.slots
		if !t.buckets {
			t.movesLeft = int64(math.Round(filledChains(t.used, t.slots)))
		}
	}
	t.slots = slots
}

func (t *table) add(n int64) {
	for n > 0 {
		room := t.slots - t.used
		if t.buckets {
			room = t.slots*bucketPlaces - t.used
		}
		some := min(n, max(room, 1))
		switch {
		case t.movesLeft > 1:
			some = min(n, t.movesLeft-1)
			t.movesLeft -= some
		default:
			// The last move comes before the check for room.
			if t.oldSlots, t.movesLeft = 0, 0; room <= 0 {
				t.reserve(t.used + 1)
			}
		}
		t.used, n = t.used+some, n-some
	}
}

// tableBytes returns the cost of a table and its slots, without entries.
func (l *layout) tableBytes(t *table) int64 {
	if !t.buckets {
		return l.Table + pointer*(t.slots+t.oldSlots)
	}
	extra := extraBuckets(t.used, t.slots)
	if t.movesLeft > 0 {
		unmoved := float64(t.movesLeft) / float64(t.oldSlots)
		extra += unmoved * (extraBuckets(t.oldUsed, t.oldSlots) - extra)
	}
	return l.Table + bucketSize*(t.slots+t.oldSlots) + int64(math.Round(bucketSize*extra))
}

// missChance returns the chance that none of n entries falls in a given slot.
func missChance(n, slots int64) float64 { return math.Exp(float64(n) * math.Log1p(-1/float64(slots))) }

func filledChains(n, slots int64) float64 { return float64(slots) * (1 - missChance(n, slots)) }

// extraBuckets returns how many buckets hang from full ones.
func extraBuckets(n, slots int64) float64 {
	const likeliest = 32 // more entries in one slot are too rare to count
	extraFor := func(entries int64) float64 { return float64(max(entries-2, 0) / (bucketPlaces - 1)) }
	if slots <= 1 {
		return extraFor(n)
	}
	var each float64
	chance := missChance(n, slots)
	for entries := int64(1); entries <= min(n, likeliest); entries++ {
		chance *= float64(n-entries+1) / float64(entries*(slots-1))
		each += chance * extraFor(entries)
	}
	return each * float64(slots)
}
