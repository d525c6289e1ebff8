package repair

import (
	"math/rand/v2"
	"testing"

	"github.com/zltool/zltool/internal/walk"
)

// Wider damage changes the sum at random, and must seldom cost a sound key.
func TestABurstSeldomFitsByChance(t *testing.T) {
	t.Parallel()
	const files = 1000
	rng, fits := rand.New(rand.NewPCG(1, 0)), 0
	for range files {
		var found walk.Result
		found.End, found.Stored = 1<<9+rng.Int64N(1<<12), rng.Uint64()
		if locateBurst(&found).To > 0 {
			fits++
		}
	}
	if fits > files/64 {
		t.Errorf("a burst fits %d of %d random sums", fits, files)
	}
}
