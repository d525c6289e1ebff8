package dump

import (
	"slices"

	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A printer takes keys apart for a style. Each core has its own.
type printer struct {
	out    sink
	style  style
	key    key        // being printed
	quick  quickStyle // the style, if it is one
	reader rdb.EntryReader
	take   func(rdb.Entry, error) bool // takeEntry, made once
}

func (p *printer) use(s style) {
	p.style, p.take = s, p.takeEntry
	p.quick, _ = s.(quickStyle)
}

// judge notes what is wrong with the next part of the key.
func (p *printer) judge(b *walk.Batch, record int) {
	k, r := &p.key, &b.Records[record]
	k.doubtful = value.Damaged(&b.Batch, r) || len(b.Faults) > 0 && k.kind != list && hasError(b.FaultsOf(record))
	if k.doubtful || k.mayBeMadeUp(r) {
		k.damaged, k.broken, k.partial = true, true, k.partial || r.Broken && k.kind != list
	}
}

// hasError reports whether a value is wrong in sound bytes, as by a duplicate member.
func hasError(faults []value.Fault) bool {
	return slices.ContainsFunc(faults, func(f value.Fault) bool { return f.Severity == finding.Error && f.Code != finding.CodeDuplicateKey })
}

// body prints what that part holds, as far as it is intact, but for so many of a list's
// first items. It reports false if it stopped, as out was full.
func (p *printer) body(b *walk.Batch, r *rdb.Record, had int) bool {
	k := &p.key
	k.size += selector.Size(r)
	switch k.kind {
	case list:
		items := b.Items(r)
		if k.doubtful {
			k.findGaps(r, items)
		}
		if had > 0 {
			k.size -= items[had-1].End() - r.Offset
		}
		k.nodes, items = r.Index+int64(len(items)), items[had:]
		p.style.elements(&p.out, k, &b.Batch, items, k.length == 0)
		for i := range items {
			k.length += int64(items[i].Count)
		}
		return true
	case opaque:
		k.length += selector.Length(&b.Batch, r)
		return true
	case stream:
		k.unlisted = k.unlisted || value.HasProducers(&b.Batch, r)
	}
	if p.quick != nil && r.First && r.Last && !k.doubtful && !k.unlisted && k.isOnlyValues() {
		p.quick.values(&p.out, k, &b.Batch, b.Items(r))
		k.length = selector.Length(&b.Batch, r)
		return true
	}
	p.reader.Entries(&b.Batch, r)(p.take)
	p.style.endPart(&p.out, k)
	return !p.out.full()
}

func (p *printer) takeEntry(e rdb.Entry, err error) bool {
	if err != nil {
		p.key.damaged, p.key.broken, p.key.partial = true, true, true
		return false
	}
	p.style.entry(&p.out, &p.key, e)
	p.key.count(e)
	p.out.spill()
	return !p.out.full()
}
