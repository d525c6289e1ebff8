package dump

import (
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
	key    key // being printed
	reader rdb.EntryReader
	take   func(rdb.Entry, error) bool // takeEntry, made once
}

// body prints what one part of the key holds, as far as it is intact. It reports
// false if it stopped, as out was full.
func (p *printer) body(b *walk.Batch, record int) bool {
	k, r := &p.key, &b.Records[record]
	k.doubtful = isDamaged(b, record)
	k.damaged, k.size = k.damaged || k.doubtful || k.mayBeMadeUp(r), k.size+selector.Size(r)
	switch k.kind {
	case list:
		p.style.elements(&p.out, k, &b.Batch, b.Items(r), k.length == 0)
		k.length += selector.Length(&b.Batch, r)
		return true
	case opaque:
		k.length += selector.Length(&b.Batch, r)
		return true
	case stream:
		k.unlisted = k.unlisted || value.HasProducers(&b.Batch, r)
	}
	if p.take == nil {
		p.take = p.takeEntry
	}
	p.reader.Entries(&b.Batch, r)(p.take)
	p.style.endPart(&p.out, k)
	return !p.out.full()
}

func (p *printer) takeEntry(e rdb.Entry, err error) bool {
	if err != nil {
		p.key.damaged = true
		return false
	}
	p.style.entry(&p.out, &p.key, e)
	p.key.count(e)
	p.out.spill()
	return !p.out.full()
}

// isDamaged reports whether a part lost entries or may hold wrong ones. In a list
// only the bytes tell: a server that miscounts a node does not change what it holds.
func isDamaged(b *walk.Batch, record int) bool {
	r := &b.Records[record]
	if value.Damaged(&b.Batch, r) {
		return true
	}
	if len(b.Faults) == 0 || r.Type.IsList() {
		return false
	}
	for _, f := range b.FaultsOf(record) {
		if f.Severity == finding.Error && f.Code != finding.CodeDuplicateKey {
			return true
		}
	}
	return false
}
