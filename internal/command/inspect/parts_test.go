package inspect

import (
	"bytes"
	"testing"

	"math/rand/v2"

	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/walk"
)

// coverFile fails unless the fields of a file's records, and those of each node, leave no byte out.
// It returns how many bytes have no name.
func coverFile(t *testing.T, file []byte, batchSize int) (unnamed int) {
	t.Helper()
	var f follower
	next := int64(-1)
	_, _ = walk.Reader(bytes.NewReader(file), int64(len(file)), walk.Options{BatchSize: batchSize}, walk.InOrder(func(b *walk.Batch) error {
		for i := range b.Records {
			p := f.enter(b, i)
			for field := range p.fields() {
				if next >= 0 && field.Offset != next || !bytes.HasPrefix(file[field.Offset:], field.data) {
					t.Errorf("in batches of %d, the %s at %d follows %d", batchSize, field.Name, field.Offset, next)
				}
				if next = field.Offset + int64(field.Size); field.Name == unparsed {
					unnamed += field.Size
				}
			}
			for n := range p.nodes() {
				c, size := p.contents(n), 0
				for field := range c.fields(0) {
					if size += field.Size; field.Name == unparsed {
						unnamed += field.Size
					}
				}
				if size != len(c.Data) {
					t.Errorf("the fields of the node at %d have %d of its %d bytes", n.Offset, size, len(c.Data))
				}
			}
		}
		return nil
	}).New)
	return unnamed
}

func TestFieldsCoverAFileWithHoles(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(15, 0))
	for _, fixture := range []string{"rdb/redis-2.8/all-types.rdb", "rdb/redis-8.8/all-types.rdb", "rdb/valkey-9.1/all-types.rdb"} {
		whole := testenv.Read(t, fixture)
		if unnamed := coverFile(t, whole, 100); unnamed > 0 {
			t.Errorf("%s has %d bytes with no name", fixture, unnamed)
		}
		for round := range testenv.Rounds(40) {
			at := 20 + rng.IntN(len(whole)-20)
			file := testenv.Changed(whole, at, testenv.Noise(rng, 1+rng.IntN(60))...)
			if round%4 == 3 {
				file = whole[:at]
			}
			coverFile(t, file, round%3*500)
		}
	}
}
