package walk

import (
	"slices"

	"github.com/zltool/zltool/internal/base/fingerprint"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/pkg/rdb"
)

// An openRecord is the one that spans batches. It gathers what its parts hold,
// so that it gets the findings that it would get in one batch.
type openRecord struct {
	valueState
	offset   int64
	members  fingerprint.Set
	ids      streamIDs
	reported []finding.Code
}

func (l *ledger) enterPart(b *Batch, p *part) {
	r, open := &b.Records[p.record], &l.open
	if r.First {
		if *open = (openRecord{offset: r.Offset}); p.to > p.from && r.Kind == rdb.KindKey {
			open.members.Expect(r.Len)
		}
	}
	if open.add(&p.valueState); !open.unsound {
		b.followStream(&open.ids, p.record, p.ids)
	}
	l.duplicates = open.members.AddAll(l.duplicates[:0], b.members[p.from:p.to])
	if len(l.duplicates) > 0 && !open.unsound {
		item := int(b.memberAt[p.from+l.duplicates[0]])
		b.reportItem(p.record, item, duplicateMember(b.Bytes(&b.Items(r)[item])))
	}
	if r.Last {
		if open.members = (fingerprint.Set{}); r.Kind == rdb.KindKey {
			l.closeKey(b, p.record)
		}
	}
	if !r.Type.IsList() {
		open.dropRepeats(b, p.record)
	}
}

func (l *ledger) closeKey(b *Batch, record int) {
	r := &b.Records[record]
	kept := b.closeValue(record, &l.open.valueState)
	if kept {
		if l.count(b, record, 1); hasExpired(r, l.opts.NowMs) {
			l.result.Expired++
		}
	}
	if (kept || l.open.unsound || r.Broken) && !l.opts.AllowDuplicates &&
		len(l.keys.AddAll(nil, []fingerprint.Print{fingerprint.Of(b.Key(r), uint64(r.DB))})) > 0 {
		b.report(record, duplicateKey().At(l.open.offset))
	}
}

// dropRepeats leaves a value one finding of each code. Back-lengths are placed one by one.
func (o *openRecord) dropRepeats(b *Batch, record int) {
	b.Faults = slices.DeleteFunc(b.Faults, func(f Fault) bool {
		if f.Record != record || f.Code == finding.CodeSpelling {
			return false
		}
		repeats := slices.Contains(o.reported, f.Code)
		if !repeats {
			o.reported = append(o.reported, f.Code)
		}
		return repeats
	})
}
