package splice_test

import (
	"bytes"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/zltool/zltool/internal/base/splice"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// counted counts the bytes that are read.
type counted struct {
	io.ReaderAt
	n *int
}

func (c counted) ReadAt(p []byte, offset int64) (int, error) {
	*c.n += len(p)
	return c.ReaderAt.ReadAt(p, offset)
}

func compare(a, b []byte) (pair *splice.Pair, read *int) {
	read = new(int)
	copyOf := func(p []byte) splice.Copy {
		return splice.Copy{SectionReader: io.NewSectionReader(counted{bytes.NewReader(p), read}, 0, int64(len(p)))}
	}
	return splice.Compare(copyOf(a), copyOf(b)), read
}

// Random bytes give no evidence, so only the sum can choose.
func TestShiftsOfAnySizeAreSolved(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 2))
	const places, stride = 12, 300_000
	whole := Sum(Noise(rng, (places+1)*stride))
	copies := [2][]byte{whole, whole}
	for place := places; place > 0; place-- {
		p, at, n := copies[place%2], place*stride, 1<<rng.IntN(18)
		copies[place%2] = [][]byte{slices.Concat(p[:at], p[at+n:]), slices.Concat(p[:at], Noise(rng, n), p[at:]), Changed(p, at, Noise(rng, n)...)}[place%3]
	}
	pair, _ := compare(copies[0], copies[1])
	for s := range pair.Solutions() {
		if !bytes.Equal(Must(io.ReadAll(pair.Apply(s))), whole) {
			t.Error("the solution is not the original")
		}
		return
	}
	t.Error("there is no solution")
}

func TestUnrelatedFilesAreReadAFewTimes(t *testing.T) {
	t.Parallel()
	const size = 2 << 20
	rng := rand.New(rand.NewPCG(3, 4))
	a, b := Noise(rng, size), Noise(rng, size+1)
	pair, read := compare(a, b)
	for range pair.Solutions() {
		t.Error("there is a solution")
	}
	if all, _ := pair.Hunks(); !bytes.Equal(Must(io.ReadAll(pair.Apply(all))), b) || *read > 32*size {
		t.Errorf("%d hunks, and %d bytes were read", len(all), *read)
	}
}
