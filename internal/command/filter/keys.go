package filter

import (
	"encoding/binary"

	"github.com/zltool/zltool/internal/command/shared/restore"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A key is the one being surveyed, which may span batches. If it is copied, the
// output has head, and then either the input from rest on or the rewritten value.
type key struct {
	keyFacts
	head []byte
	name []byte // with the prefix, if there is one
}

// keyFacts start afresh with each key.
type keyFacts struct {
	offset, rest int64
	length, size int64
	typ          rdb.Type // in the output
	template     *template
	module       string // what the value is, if it is a module's that is to be dropped
	rewritten    bool
	unshifted    bool
	losesMeta    bool
	empty        bool
	// copied stays set after the key, for the aux fields that belong to it.
	copied bool
	// demands has what a server must know to load it, beyond its type.
	demands *needs
}

func (s *survey) takeKey(b *walk.Batch, record int, picked bool) error {
	r, k := &b.Records[record], &s.key
	if r.First {
		k.keyFacts, k.head = keyFacts{offset: r.Offset}, k.head[:0]
		s.seen++
	}
	if !picked {
		return nil
	}
	if r.First {
		s.begin(&b.Batch, r)
	}
	if s.plan.opts.Selector.Measures() {
		k.length, k.size = k.length+selector.Length(&b.Batch, r), k.size+selector.Size(r)
	}
	if len(b.Faults) > 0 {
		s.noteWarnings(b, record)
	}
	if k.rewritten {
		s.values.Add(&b.Batch, r)
	}
	if r.Last && s.qualifies(&b.Batch, r) {
		return s.copyKey(&b.Batch, r)
	}
	return nil
}

// begin works out how the key differs from the input's bytes, which mostly it does not.
func (s *survey) begin(b *rdb.Batch, r *rdb.Record) {
	k, opts := &s.key, s.plan.opts
	retimes := s.rules.TTL == restore.Drop || s.rules.TTL == restore.Shift
	if opts.DropModules && value.IsModule(r.Type) {
		k.module = value.DescribeModule(r)
	}
	if k.typ, k.rest = r.Type, r.ValueOffset; retimes && r.Type.EntriesExpire() {
		s.retimeEntries(r)
	}
	newID := s.referToTemplate(b, r)
	if r.TypeOffset > r.Offset {
		s.putAttributes(b, r)
	}
	if len(s.rules.Prefix) == 0 && newID == nil && !k.rewritten && !k.losesMeta && (!retimes || !r.HasExpiry) {
		k.head, k.rest = k.head[:0], r.Offset
		return
	}
	if k.head = append(k.head, byte(k.typ)); len(s.rules.Prefix) == 0 {
		k.head = append(k.head, b.Span(r.TypeOffset+1, r.ValueOffset)...)
	} else {
		k.name = append(append(k.name[:0], s.rules.Prefix...), b.Key(r)...)
		k.head = rdb.AppendString(k.head, k.name, false)
	}
	k.head = append(k.head, newID...)
}

// retimeEntries applies --ttl to fields and members too. Otherwise a key that
// is restored from an old backup would lose them as it loads.
func (s *survey) retimeEntries(r *rdb.Record) {
	k := &s.key
	if s.values.Start(r); s.rules.TTL == restore.Drop {
		s.values.DropExpiries()
	} else {
		k.unshifted = !s.values.MoveExpiries(s.shifted)
	}
	k.typ, k.rewritten = s.values.Type, !k.unshifted
}

func (s *survey) shifted(expireMs int64) int64 {
	if left, ok := s.rules.Shifted(expireMs); ok {
		return s.plan.now.UnixMilli() + left
	}
	return expireMs
}

func (s *survey) putAttributes(b *rdb.Batch, r *rdb.Record) {
	k := &s.key
	for op, stored := range value.Attributes(b, r) {
		switch isExpiry := op == rdb.OpExpireTimeMs || op == rdb.OpExpireTime; {
		case isExpiry && s.rules.TTL == restore.Drop:
		case isExpiry && s.rules.TTL == restore.Shift && r.HasExpiry:
			k.head = binary.LittleEndian.AppendUint64(append(k.head, byte(rdb.OpExpireTimeMs)), uint64(s.shifted(r.ExpireMs)))
		case op == rdb.OpKeyMeta && s.plan.opts.DropModules:
			k.losesMeta = true
		default:
			if k.head = append(k.head, stored...); !isExpiry && !s.needs.Opcodes[op] {
				k.demand().Opcodes[op] = true
			}
		}
	}
}

func (k *key) demand() *needs {
	if k.demands == nil {
		k.demands = new(newNeeds())
	}
	return k.demands
}

func (s *survey) noteWarnings(b *walk.Batch, record int) {
	k := &s.key
	for _, f := range b.FaultsOf(record) {
		switch f.Code {
		case finding.CodeEmptyList, finding.CodeEmptyValue:
			k.empty = true
		case finding.CodeSpelling:
			k.demand().add(&needs{Spellings: b.Spellings})
		default:
			k.demand().add(&needs{Findings: []finding.Finding{f.Finding}})
		}
	}
}

// qualifies reports whether a picked key, now that all of it is known, is to be
// copied. It accounts for one that is not.
func (s *survey) qualifies(b *rdb.Batch, r *rdb.Record) bool {
	k, p := &s.key, s.plan
	expired := r.HasExpiry && s.rules.HasExpired(r.ExpireMs)
	switch {
	case k.empty || !p.opts.Selector.Admits(k.length, k.size):
	case s.salvage != nil && s.salvage.Doubts(s.seen-1):
		s.leaveOut(keyLeftOut(b, r, "damaged, or put in doubt by the damage"))
	case k.module != "":
		s.leaveOut(keyLeftOut(b, r, k.module))
	case expired && s.rules.LeavesExpiredOut():
		p.expired++
	case p.losers.has(p.names.add(s.rules.Target(int(r.DB)), b.Key(r))):
		s.conflict(keyLeftOut(b, r, "another key has its name"))
	default:
		if expired {
			p.expired++
		}
		return true
	}
	return false
}

func (s *survey) copyKey(b *rdb.Batch, r *rdb.Record) error {
	k, p := &s.key, s.plan
	name, db := b.Key(r), s.rules.Target(int(r.DB))
	if len(s.rules.Prefix) > 0 {
		name = k.name
	}
	sh := p.shares.of(db, name)
	sh.count(db, r.HasExpiry && s.rules.TTL != restore.Drop, k.template)
	p.script.place(sh.number, db)
	if stamp := s.other.stamp; stamp.To == k.offset {
		p.script.copy(stamp)
	}
	if p.script.insert(k.head); !k.rewritten {
		p.script.copy(rdb.Stretch{From: k.rest, To: r.End})
	} else if err := p.script.insertValue(&s.values); err != nil {
		return err
	}
	s.types[k.typ]++
	if k.demands != nil {
		s.needs.add(k.demands)
	}
	if k.losesMeta {
		s.leaveOut(keyLeftOut(b, r, value.ModuleMetadata))
	}
	if k.unshifted {
		p.unshifted++
	}
	k.copied = true
	s.copied++
	return nil
}
