package clitest

import (
	"bytes"
	"math/rand/v2"
	"slices"

	"github.com/zltool/zltool/internal/dev/testenv"
)

// Seeded returns a source that gives the same numbers on every run.
func Seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// Flip changes one byte.
func Flip(rng *rand.Rand, p []byte, at int) []byte {
	if rng.IntN(2) == 0 {
		return testenv.Changed(p, at, p[at]^1<<rng.IntN(8))
	}
	return testenv.Changed(p, at, p[at]^byte(1+rng.IntN(255)))
}

// Mangle does one of the things that disks, networks and people do to a file.
func Mangle(rng *rand.Rand, file []byte) []byte {
	at := rng.IntN(len(file))
	end := min(at+1+rng.IntN(1<<rng.IntN(18)), len(file))
	switch other := rng.IntN(len(file)); rng.IntN(7) {
	case 0:
		return testenv.Changed(file, at, make([]byte, end-at)...)
	case 1:
		return testenv.Changed(file, at, testenv.Noise(rng, end-at)...)
	case 2:
		return testenv.Changed(file, at, bytes.Repeat(testenv.Noise(rng, 1), end-at)...)
	case 3:
		return testenv.Changed(file, other, file[at:end]...)
	case 4:
		return slices.Concat(file[:at+1], file[end:])
	case 5:
		return slices.Concat(file[:other], file[at:end], file[other:])
	}
	return Flip(rng, file, at)
}
