package stats

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"io"
	"iter"
	"slices"
	"sync/atomic"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/pkg/rdb"
)

// A row is a key that a report lists.
type row struct {
	key []byte
	measure
}

// A ranking keeps the n keys that take most memory or, with n at 0, spools
// every key, so that memory stays bounded.
type ranking struct {
	n    int
	best []row
	bar  atomic.Int64 // what a key must take to matter

	all       spool.Spool
	count     int64
	encodings []string // the spool has their places here
	scratch   []byte
	err       error
}

func (r *ranking) add(key []byte, m *measure) {
	switch {
	case m.MemoryBytes < r.bar.Load():
	case r.n == 0:
		r.spool(key, m)
	default:
		if r.best = append(r.best, row{bytes.Clone(key), *m}); len(r.best)/2 >= r.n {
			r.trim()
			r.bar.Store(r.best[r.n-1].MemoryBytes + 1)
		}
	}
}

func (r *ranking) trim() {
	slices.SortStableFunc(r.best, func(a, b row) int { return cmp.Compare(b.MemoryBytes, a.MemoryBytes) })
	r.best = slices.Delete(r.best, min(len(r.best), r.n), len(r.best))
}

// spooled returns the numbers and flags that a report prints of a key.
func (m *measure) spooled() ([9]*int64, [3]*bool) {
	return [...]*int64{&m.db, &m.length, &m.Nodes, &m.StoredBytes, &m.PackedBytes, &m.MemoryBytes, &m.expireMs, &m.idle, &m.frequency},
		[...]*bool{&m.expires, &m.damaged, &m.estimate}
}

func (r *ranking) spool(key []byte, m *measure) {
	encoding := slices.Index(r.encodings, m.encoding)
	if encoding < 0 {
		encoding, r.encodings = len(r.encodings), append(r.encodings, m.encoding)
	}
	numbers, flags := m.spooled()
	var set int64
	for i, flag := range flags {
		if *flag {
			set |= 1 << i
		}
	}
	r.scratch = r.scratch[:0]
	for _, n := range [...]int64{set, int64(m.stored), int64(encoding), int64(len(key))} {
		r.scratch = binary.AppendVarint(r.scratch, n)
	}
	for _, n := range numbers {
		r.scratch = binary.AppendVarint(r.scratch, *n)
	}
	_, _ = r.all.Write(r.scratch) // the next says the same
	_, r.err = r.all.Write(key)
	r.count++
}

func (r *ranking) unspool(in *bufio.Reader, to *row) (err error) {
	var set, stored, encoding, keySize int64
	numbers, flags := to.spooled()
	for _, group := range [...][]*int64{{&set, &stored, &encoding, &keySize}, numbers[:]} {
		for _, n := range group {
			if *n, err = binary.ReadVarint(in); err != nil {
				return err
			}
		}
	}
	for i, flag := range flags {
		*flag = set>>i&1 != 0
	}
	to.stored, to.encoding, to.key = rdb.Type(stored), r.encodings[encoding], slices.Grow(to.key[:0], int(keySize))[:keySize]
	_, err = io.ReadFull(in, to.key)
	return err
}

// rows yields what is kept, each valid until the next. It sets err if the spool cannot be read.
func (r *ranking) rows() iter.Seq[*row] {
	return func(yield func(*row) bool) {
		r.trim()
		for i := range r.best {
			if !yield(&r.best[i]) {
				return
			}
		}
		var next row
		in := bufio.NewReader(r.all.Reader())
		for range r.count {
			if r.err = r.unspool(in, &next); r.err != nil || !yield(&next) {
				return
			}
		}
	}
}
