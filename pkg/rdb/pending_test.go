package rdb

import (
	"encoding/binary"
	"math/rand/v2"
	"testing"
)

func TestPendingIDsAreASet(t *testing.T) {
	rng, seen := rand.New(rand.NewPCG(1, 0)), map[streamID]bool{}
	idOf := func(n int) (id streamID) {
		binary.BigEndian.PutUint64(id[:], uint64(n))
		return id
	}
	var pending pendingIDs
	const most = 8 * pendingChunk
	for n := 2; n < most; n += 2 {
		for _, id := range []streamID{idOf(n), idOf(rng.IntN(n))} {
			if pending.add(id) == seen[id] {
				t.Fatalf("%x was there: %v, but add disagrees", id, seen[id])
			}
			seen[id] = true
		}
	}
	for n := range most {
		if got := pending.find(idOf(n)); (got != nil) != seen[idOf(n)] || got != nil && got.id != idOf(n) {
			t.Fatalf("for %d, find gives %v", n, got)
		}
	}
}
