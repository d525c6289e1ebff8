package rescue

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"io"

	"github.com/zltool/zltool/internal/base/fingerprint"
	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// startSize is how much of a pipe's start is kept as it is, which costs next to nothing.
const startSize = 1 << 20

// A tape keeps what a repair will need of a pipe: all from the oldest record
// that is still in doubt, and enough to make up a head for what has gone by.
type tape struct {
	in    io.Reader
	start []byte
	read  int64

	// rest is the input from cut on.
	cut  int64
	rest spool.Spool
	err  error
	huge bool // rest starts with a whole key

	head head
	// names are those in rest.
	names fingerprint.Set
}

func newTape(in *input.Stream) *tape {
	t, size := &tape{start: make([]byte, 0, startSize)}, in.Size
	in.Filter(func(r io.Reader) io.Reader { t.in = r; return t })
	in.Size = size
	return t
}

func (t *tape) Read(p []byte) (int, error) {
	n, err := t.in.Read(p)
	t.start, t.read = append(t.start, p[:min(n, startSize-len(t.start))]...), t.read+int64(n)
	return n, err
}

// Write adds to rest. A sound input does without, so an error waits for damage.
func (t *tape) Write(p []byte) (int, error) {
	if t.err == nil {
		t.err = t.rest.Offer(p)
	}
	return len(p), t.err
}

func (t *tape) hasAll() bool { return t.cut <= int64(len(t.start)) }

// pass takes a batch with no damage. Its last record is kept if it goes on and
// cannot be resumed, or if it is huge, as a wrong length shows only after it.
func (t *tape) pass(b *walk.Batch, resumed bool) {
	r := &b.Records[len(b.Records)-1]
	t.huge = r.Last && b.Huge && r.Kind == rdb.KindKey && !r.Type.IsList()
	keeps := t.huge || !r.Last && !resumed
	if !keeps || r.First {
		t.rest.Reset()
		t.cut, t.err = r.End, nil
	}
	if keeps && r.First {
		t.cut = r.Offset
	}
	if keeps {
		_, _ = t.Write(b.Span(r.Offset, r.End))
	}
	t.head.pass(b, keeps, resumed)
}

// keep takes a batch from the damage on.
func (t *tape) keep(b *walk.Batch) {
	_, _ = t.Write(b.Data)
	for i := range b.Records {
		r := &b.Records[i]
		if r.Kind != rdb.KindKey || !r.Last || r.DB != t.head.db || !t.names.Add(fingerprint.Of(b.Key(r), 0)) {
			continue
		}
		for _, f := range b.FaultsOf(i) {
			if f.Code == finding.CodeDuplicateKey {
				t.head.standIn(b.Key(r))
			}
		}
	}
}

// source returns the input, or as much of it as is left under a head of the same size.
func (t *tape) source(found *walk.Result) func() io.Reader {
	if t.names = (fingerprint.Set{}); t.read == int64(len(t.start)) && !found.Unwalked {
		return func() io.Reader { return bytes.NewReader(t.start) }
	}
	if t.hasAll() {
		return func() io.Reader { return io.MultiReader(bytes.NewReader(t.start[:t.cut]), t.rest.Reader()) }
	}
	// With the checksum wrong by just as much as the real one was, a changed byte can still be found.
	var stored [8]byte
	size := t.rest.Len() - int64(len(stored))
	summed := func() io.Reader { return io.MultiReader(t.head.reader(t.cut), io.NewSectionReader(&t.rest, 0, size)) }
	_, err := t.rest.ReadAt(stored[:], max(size, 0))
	if err != nil || found.Stored == 0 || binary.LittleEndian.Uint64(stored[:]) != found.Stored || found.Flip != nil && found.Flip.Offset < t.cut {
		return func() io.Reader { return io.MultiReader(t.head.reader(t.cut), t.rest.Reader()) }
	}
	var sum checksum
	_, err = io.Copy(&sum, summed())
	t.err = cmp.Or(t.err, err)
	binary.LittleEndian.PutUint64(stored[:], uint64(sum)^found.Stored^found.Computed)
	return func() io.Reader { return io.MultiReader(summed(), bytes.NewReader(stored[:])) }
}

type checksum uint64

func (c *checksum) Write(p []byte) (int, error) {
	*c = checksum(rdb.CRC64(uint64(*c), p))
	return len(p), nil
}
