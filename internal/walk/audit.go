package walk

import (
	"github.com/zltool/zltool/internal/base/fingerprint"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// A tally counts a batch's whole keys of one type.
type tally struct {
	keys  int64
	typ   rdb.Type
	first int // record
}

// audit has a batch decoded and judged, and readies what the ledger needs of it.
func (b *Batch) audit(nowMs int64) {
	b.Start(&b.Batch)
	b.Refusals, b.prints, b.printed, b.notable, b.keyRuns = b.Refusals[:0], b.prints[:0], b.printed[:0], b.notable[:0], b.keyRuns[:0]
	b.whole, b.attributes, b.expired = [256]tally{}, [256]bool{}, 0
	var started int64
	for i := range b.Records {
		r := &b.Records[i]
		if r.Kind != rdb.KindKey {
			if r.Opcode == rdb.OpSelectDB {
				b.keyRuns, started = append(b.keyRuns, started), 0
			}
			b.note(i)
			b.JudgeOther(i)
			continue
		}
		if r.TypeOffset > r.Offset && b.newAttribute(r) || r.Broken || r.BeforeGap {
			b.note(i)
		}
		if r.First {
			started++
		}
		switch b.JudgeKey(i) {
		case value.Open, value.Empty:
			continue
		case value.Kept:
			t := &b.whole[byte(r.Type)]
			if t.keys++; t.keys == 1 {
				t.typ, t.first = r.Type, i
			}
			if hasExpired(r, nowMs) {
				b.expired++
			}
		}
		b.prints = append(b.prints, fingerprint.Of(b.Key(r), uint64(r.DB)))
		b.printed = append(b.printed, int32(i))
	}
	b.keyRuns = append(b.keyRuns, started)
}

func hasExpired(r *rdb.Record, nowMs int64) bool { return r.HasExpiry && r.ExpireMs < nowMs }

// newAttribute reports whether a key has an attribute that no earlier key of
// the batch had, which spares the ledger most keys with an expiry.
func (b *Batch) newAttribute(r *rdb.Record) (isNew bool) {
	head := b.Head(r)
	for i := range head {
		if op := byte(head[i].Count); head[i].Role == rdb.RoleAttribute && !b.attributes[op] {
			b.attributes[op], isNew = true, true
		}
	}
	return isNew
}

func (b *Batch) note(record int) { b.notable = append(b.notable, int32(record)) }
