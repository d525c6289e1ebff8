package diff

import (
	"cmp"
	"maps"
	"slices"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value/library"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// others are the data that a snapshot has beside its keys.
type others struct {
	sums    map[otherName]otherSum
	scripts int64
	chain   chain
	damaged bool // the open record

	// KeyDB gives a member and its expiry after the key, which may be in the batch before.
	lastKey []byte
	member  digest
}

type otherName struct{ kind, name string }

type otherSum struct {
	digest  digest
	damaged bool
}

const keyDBExpiry = "KeyDB's expiry of members"

func newOthers() others { return others{sums: map[otherName]otherSum{}, chain: newChain()} }

func (o *others) add(kind, name string, d digest) {
	sum := o.sums[otherName{kind, name}]
	sum.digest.add(d)
	o.sums[otherName{kind, name}] = otherSum{sum.digest, sum.damaged || o.damaged}
}

// enter takes a part of a record that is an opcode's. One that is not named here is
// compared by its bytes, so that a new one is not passed over.
func (o *others) enter(b *rdb.Batch, record int) {
	r := &b.Records[record]
	items := b.Items(r)
	o.damaged = o.damaged && !r.First || r.Broken || !allSound(items)
	switch r.Opcode {
	case rdb.OpSelectDB, rdb.OpResizeDB, rdb.OpSlotInfo, rdb.OpSlotImport, rdb.OpHashTemplate, rdb.OpEOF, opSlotNumber, opSyncEnd, opJournalOffset:
	case rdb.OpUpdate, opJournal: // commands, which put the whole file in doubt
	case rdb.OpAux:
		if len(items) > 0 {
			o.enterAux(b, record, b.Bytes(&items[0]))
		}
	case rdb.OpFunction2, rdb.OpFunctionPreGA:
		if len(items) > 0 {
			source := walk.LibrarySource(b, r)
			name, _ := library.Name(source)
			o.add(rdb.OpFunction2.String(), name, digestOf(source))
		}
	default:
		if writePlain(o.chain.write, b, r.Offset, r.End, items); !r.Last {
			return
		}
		name := ""
		if r.Opcode == rdb.OpModuleAux {
			name = rdb.ModuleName(r.Len)
		}
		o.add(r.Opcode.String(), name, o.chain.finish())
	}
}

func (o *others) enterAux(b *rdb.Batch, record int, value []byte) {
	switch string(b.Key(&b.Records[record])) {
	case "lua":
		o.scripts++
	case walk.KeyDBMember:
		o.rememberKey(b, record)
		o.member = digestOf(appendBounded(appendBounded(nil, o.lastKey), value))
	case walk.KeyDBExpiry:
		o.add(keyDBExpiry, "", digestOf(appendBounded(o.member.appendTo(nil), value)))
	}
}

func (o *others) rememberKey(b *rdb.Batch, before int) {
	for i := before - 1; i >= 0; i-- {
		if r := &b.Records[i]; r.Kind == rdb.KindKey {
			o.lastKey = appendBounded(appendKeyName(o.lastKey[:0], r.DB, nil), b.Key(r))
			return
		}
	}
}

func (o *others) endBatch(b *rdb.Batch) { o.rememberKey(b, len(b.Records)) }

// compareOthers returns what differs, by kind and name.
func (c *comparison) compareOthers() []Other {
	old, now := c.old.others.sums, c.new.others.sums
	names := slices.AppendSeq(slices.Collect(maps.Keys(old)), maps.Keys(now))
	slices.SortFunc(names, func(a, b otherName) int { return cmp.Or(cmp.Compare(a.kind, b.kind), cmp.Compare(a.name, b.name)) })
	differ := []Other{}
	for _, name := range slices.Compact(names) {
		before, inOld := old[name]
		after, inNew := now[name]
		if inOld && inNew && before == after && !before.damaged {
			continue
		}
		change := changeOf(inOld, inNew)
		differ = append(differ, Other{name.kind, text.Bytes(name.name), change, c.doubt(change, onSides("damaged in", before.damaged, after.damaged))})
	}
	return differ
}
