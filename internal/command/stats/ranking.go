package stats

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"io"
	"iter"
	"slices"
	"sync/atomic"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

// A List is one list's figures.
type List struct {
	DB     int64      `json:"db"`
	Key    text.Bytes `json:"key"`
	Length int64      `json:"length"`
	Figures
	Damaged bool `json:"damaged,omitempty"`
}

func (l *List) numbers() [6]*int64 {
	return [...]*int64{&l.DB, &l.Length, &l.Nodes, &l.StoredBytes, &l.PackedBytes, &l.MemoryBytes}
}

// A ranking keeps the n lists that take most memory or, with n at 0, spools
// every list, so that memory stays bounded.
type ranking struct {
	n       int
	best    []List
	bar     atomic.Int64 // what a list must take to matter
	all     spool.Spool
	count   int64
	scratch []byte
	err     error
}

func (r *ranking) add(b *rdb.Batch, rec *rdb.Record, m *measure) {
	if m.MemoryBytes < r.bar.Load() {
		return
	}
	l := List{int64(rec.DB), b.Key(rec), m.Elements, m.Figures, m.damaged}
	if r.n > 0 {
		l.Key = append(text.Bytes{}, l.Key...)
		if r.best = append(r.best, l); len(r.best)/2 >= r.n {
			r.trim()
			r.bar.Store(r.best[r.n-1].MemoryBytes + 1)
		}
		return
	}
	r.scratch = r.scratch[:0]
	for _, n := range l.numbers() {
		r.scratch = binary.AppendVarint(r.scratch, *n)
	}
	keyAndFlag := 2 * int64(len(l.Key))
	if l.Damaged {
		keyAndFlag++
	}
	r.scratch = append(binary.AppendVarint(r.scratch, keyAndFlag), l.Key...)
	_, r.err = r.all.Write(r.scratch)
	r.count++
}

func (r *ranking) trim() {
	slices.SortStableFunc(r.best, func(a, b List) int { return cmp.Compare(b.MemoryBytes, a.MemoryBytes) })
	r.best = r.best[:min(len(r.best), r.n)]
}

// lists yields what is kept. It sets err if the spool cannot be read.
func (r *ranking) lists() iter.Seq[List] {
	if r.n > 0 {
		r.trim()
		return slices.Values(r.best)
	}
	return func(yield func(List) bool) {
		in := bufio.NewReader(r.all.Reader())
		for range r.count {
			var l List
			var keyAndFlag int64
			numbers := l.numbers()
			for _, n := range append(numbers[:], &keyAndFlag) {
				if *n, r.err = binary.ReadVarint(in); r.err != nil {
					return
				}
			}
			l.Key, l.Damaged = make([]byte, keyAndFlag/2), keyAndFlag%2 == 1
			if _, r.err = io.ReadFull(in, l.Key); r.err != nil || !yield(l) {
				return
			}
		}
	}
}
