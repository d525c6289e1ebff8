// Package fingerprint finds duplicates among more names than fit in memory,
// by keeping 74 bits of a hash of each. Among 100 million names, two differing
// ones share those bits about once in four million runs; the seed changes
// with each run.
package fingerprint

import (
	"math/bits"
	"math/rand/v2"

	"github.com/zeebo/xxh3"

	"github.com/zltool/zltool/internal/base/heap"
)

const (
	shardCount = 1 << 10
	firstSlots = 8
	// A hint is only a claim, so one step toward it is bounded.
	longestStep = 16
)

var seed = rand.Uint64()

// A Print stands for a name.
type Print struct {
	hash  uint64 // never 0, which marks a free slot
	shard uint16
}

// Of returns the print of a name within a scope, such as a database.
func Of(name []byte, scope uint64) Print {
	h := xxh3.Hash128Seed(name, seed+scope*0x9E3779B97F4A7C15)
	return Print{max(h.Lo, 1), uint16(h.Hi % shardCount)}
}

// A Set holds prints in 10 to 16 bytes each. It is sharded so that growing
// never needs room for two copies. The zero Set is empty.
type Set struct {
	shards   *[shardCount]shard
	expected uint64
	touched  uint64 // keeps the compiler from dropping a prefetch
}

type shard struct {
	slots []uint64
	free  int // inserts left before the set grows
}

// Expect says how many more prints are likely to come.
func (s *Set) Expect(n uint64) { s.expected += n }

// AddAll adds prints, and appends to dst the indexes of those already there.
func (s *Set) AddAll(dst []int, prints []Print) []int {
	const ahead = 24
	if s.shards == nil && len(prints) > 0 {
		s.shards = new([shardCount]shard)
		s.grow()
	}
	var touched uint64
	for i := -ahead; i < len(prints); i++ {
		if i+ahead < len(prints) {
			p := prints[i+ahead]
			slots := s.shards[p.shard%shardCount].slots
			touched += prefetch(&slots[home(p.hash, len(slots))])
		}
		if i < 0 {
			continue
		}
		p := prints[i]
		sh := &s.shards[p.shard%shardCount]
		if sh.free == 0 {
			s.grow()
		}
		if insert(sh.slots, p.hash) {
			sh.free--
		} else {
			dst = append(dst, i)
		}
	}
	s.touched = touched
	return dst
}

func home(hash uint64, slots int) int {
	i, _ := bits.Mul64(hash, uint64(slots))
	return int(i)
}

func insert(slots []uint64, hash uint64) (added bool) {
	for i := home(hash, len(slots)); ; i++ {
		if i == len(slots) {
			i = 0
		}
		if slots[i] == 0 {
			slots[i] = hash
			return true
		}
		if slots[i] == hash {
			return false
		}
	}
}

// grow moves every shard, a slab of them at a time, so that the old slabs can
// be collected as it goes.
func (s *Set) grow() {
	const slabSlots = 1 << 19
	old := len(s.shards[0].slots)
	// Steps are counted down from the expected size, so that the last is the longest.
	goal := 2 * (s.expected / shardCount)
	for goal > uint64(longestStep*max(old, firstSlots)) {
		goal /= longestStep
	}
	size := max(firstSlots, old*3/2, int(goal))
	var slab []uint64
	for i := range s.shards {
		if len(slab) == 0 {
			slab = heap.Table(size * min(shardCount-i, slabSlots/size+1))
		}
		s.shards[i].moveTo(slab[:size:size])
		slab = slab[size:]
	}
}

func (sh *shard) moveTo(slots []uint64) {
	old := sh.slots
	sh.slots, sh.free = slots, len(slots)*4/5
	for _, hash := range old {
		if hash != 0 {
			insert(slots, hash)
			sh.free--
		}
	}
}

// A Small finds duplicates among the few names of one value, by 64 bits of
// hash. The zero Small needs a Reset.
type Small struct{ slots []uint64 }

// Reset empties the set and makes room for n names.
func (s *Small) Reset(n int) {
	size := n + n/2 + min(6*n, 1<<12) + 1 // sparse while that is cheap, to spare branch misses
	if size > cap(s.slots) || cap(s.slots) > 1<<20 {
		s.slots = make([]uint64, size)
	}
	s.slots = s.slots[:size]
	clear(s.slots)
}

// Add adds a name, and reports whether it is new.
func (s *Small) Add(name []byte) bool {
	return insert(s.slots, max(xxh3.HashSeed(name, seed), 1))
}
