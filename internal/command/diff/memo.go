package diff

import (
	"math/bits"

	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// A memo has what was worked out of the old side's collections, by their stored bytes.
// Most keys of the new side are stored alike, and need not be taken
// apart again. It is filled in file order, sealed, and then read on any core.
type memo struct {
	chunks [][]known // so that growing never needs room for two copies
	count  int
	slots  []uint32 // numbers of the known, from 1; nil until sealed
}

// known is what one stored key came to.
type known struct {
	stored, values digest
	length, memory uint32
}

const (
	chunkSize = 1 << 10
	knownSize = 48 // in bytes, with its slots
)

// storedDigest covers all that a key's figures depend on. It is not ok for a key that
// has more to it than is known, or that costs less to read than to look up.
func storedDigest(b *rdb.Batch, r *rdb.Record) (d digest, ok bool) {
	const smallest = 48
	if r.Type == rdb.TypeString || r.End-r.ValueOffset < smallest || r.Broken || !isCollection(r.Type) || r.Type.EntriesExpire() {
		return d, false
	}
	if r.TypeOffset > r.Offset {
		for op := range value.Attributes(b, r) {
			if isMetadata(op) {
				return d, false
			}
		}
	}
	// Forks give one type byte several meanings, and an expiry can take memory.
	d = digestOf(b.Span(r.TypeOffset, r.End))
	d.Hi ^= uint64(r.Type)<<1 | uint64(oneIf(r.HasExpiry))
	return d, true
}

func (m *memo) sealed() bool { return m.slots != nil }

func (m *memo) add(all []known) {
	for _, k := range all {
		if m.count%chunkSize == 0 {
			m.chunks = append(m.chunks, make([]known, chunkSize))
		}
		m.count++
		*m.at(uint32(m.count)) = k
	}
}

func (m *memo) at(number uint32) *known { return &m.chunks[(number-1)/chunkSize][(number-1)%chunkSize] }

func (m *memo) seal() {
	m.slots = make([]uint32, 2*m.count+1)
	for i := range uint32(m.count) {
		*m.slot(m.at(i + 1).stored) = i + 1
	}
}

// slot returns the one that has a digest, or else the free one for it.
func (m *memo) slot(stored digest) *uint32 {
	i, _ := bits.Mul64(stored.Lo, uint64(len(m.slots)))
	for m.slots[i] != 0 && m.at(m.slots[i]).stored != stored {
		if i++; i == uint64(len(m.slots)) {
			i = 0
		}
	}
	return &m.slots[i]
}

// find tries first the one after the last that its caller found. Two snapshots of
// one process have much the same order, and that spares two misses of the cache.
func (m *memo) find(stored digest, last *uint32) *known {
	number := *last + 1
	if int(number) > m.count || m.at(number).stored != stored {
		if number = *m.slot(stored); number == 0 {
			return nil
		}
	}
	*last = number
	return m.at(number)
}
