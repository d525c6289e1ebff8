package clitest

import (
	"math/rand/v2"
	"slices"

	"github.com/zltool/zltool/internal/dev/testenv"
)

// A Harm is a file with one kind of damage.
type Harm struct {
	Name string
	File []byte
}

// Harms damages a file once in each way that disks and transfers do, at or just before an offset.
func Harms(rng *rand.Rand, whole []byte, at int) []Harm {
	const block, sector, burst = 4096, 512, 20
	from := min(at, len(whole)-block) / sector * sector
	to := from + block
	return []Harm{
		{"a flipped bit", testenv.Changed(whole, at, whole[at]^1<<rng.IntN(8))},
		{"a burst", testenv.Changed(whole, min(at, len(whole)-burst), testenv.Noise(rng, burst)...)},
		{"a zeroed block", testenv.Changed(whole, from, make([]byte, block)...)},
		{"a block of noise", testenv.Changed(whole, from, testenv.Noise(rng, block)...)},
		{"a missing block", slices.Concat(whole[:from], whole[to:])},
		{"a repeated block", slices.Concat(whole[:to], whole[from:])},
		{"a cut", whole[:at]},
	}
}
