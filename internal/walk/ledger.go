package walk

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/zltool/zltool/internal/base/fingerprint"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// DefaultDatabases is how many a server has unless it is told otherwise.
const DefaultDatabases = 16

// HighDatabase is the finding for a database past the default ones.
func HighDatabase(db int) finding.Finding {
	return finding.New(finding.Warning, finding.CodeDatabase, fmt.Sprintf("database %d needs a server with more than the default %d databases", db, DefaultDatabases))
}

// A ledger holds what can only be judged in file order.
type ledger struct {
	result     *Result
	findings   finding.List
	keys       fingerprint.Set
	duplicates []int
	opts       Options
	hinted     uint64
	hintAt     int64
	values     value.Sequence
	libraries  libraries
	db         int // of the keys that come next
	// victim places the next gap in the key that it starts in.
	victim finding.Finding
}

func (l *ledger) enter(b *Batch) {
	b.Result = l.result
	l.result.Header, l.result.Dragonfly = b.Header, b.Dragonfly
	l.result.Expired += b.expired
	for _, i := range b.notable {
		l.enterRecord(b, int(i))
	}
	l.countKeys(b)
	l.values.Enter(&b.Judge, func(record int, fate value.Fate, offset int64) { l.closeKey(b, record, fate, offset) })
	for i := range b.whole {
		if t := &b.whole[i]; t.keys > 0 {
			l.count(b, t.first, t.keys)
		}
	}
	if !l.opts.AllowDuplicates {
		l.reportDuplicates(b)
	}
	for spelling, seen := range b.Spellings {
		l.result.Spellings[spelling] = l.result.Spellings[spelling] || seen
	}
	slices.SortStableFunc(b.Faults, func(x, y value.Fault) int { return cmp.Compare(x.Record, y.Record) })
	for _, f := range b.Faults {
		l.findings.Add(f.Finding)
	}
}

// closeKey counts a key that began in an earlier batch.
func (l *ledger) closeKey(b *Batch, record int, fate value.Fate, offset int64) {
	r := &b.Records[record]
	if fate == value.Kept {
		if l.count(b, record, 1); hasExpired(r, l.opts.NowMs) {
			l.result.Expired++
		}
	}
	if fate != value.Empty && !l.opts.AllowDuplicates &&
		len(l.keys.AddAll(nil, []fingerprint.Print{fingerprint.Of(b.Key(r), uint64(r.DB))})) > 0 {
		b.Report(record, duplicateKey().At(offset))
	}
}

func (l *ledger) reportDuplicates(b *Batch) {
	l.duplicates = l.keys.AddAll(l.duplicates[:0], b.prints)
	for _, i := range l.duplicates {
		record := int(b.printed[i])
		b.Report(record, duplicateKey().At(b.Records[record].Offset))
	}
}

func duplicateKey() finding.Finding {
	return finding.New(finding.Error, finding.CodeDuplicateKey, "the key appears twice in its database")
}

func (l *ledger) count(b *Batch, record int, keys int64) {
	r := &b.Records[record]
	if l.result.Types[r.Type] == 0 {
		l.firstUse(b, record, r.Type, r.Type.Since())
		if caveat := value.Caveat(r.Type); caveat != "" {
			b.Report(record, finding.New(finding.Warning, finding.CodeModule, caveat).At(r.Offset))
		}
	}
	l.result.Types[r.Type] += keys
	l.result.Seen[r.Type] = true
	l.result.Keys += keys
}

// firstUse warns of a type or opcode that the header does not promise.
func (l *ledger) firstUse(b *Batch, record int, what fmt.Stringer, since rdb.Header) {
	at := b.Records[record].Offset
	switch {
	case since == rdb.Header{}:
		b.Report(record, finding.New(finding.Warning, finding.CodeVendor, what.String()+" is a vendor's extension, which Redis and Valkey refuse").At(at))
	case b.Header.Version != 0 && !b.Header.Holds(since) && !l.result.Dragonfly:
		b.Report(record, finding.New(finding.Warning, finding.CodeNewerRecord,
			fmt.Sprintf("%s came with %s, so a server that writes %s may refuse it", what, since, b.Header)).At(at))
	}
}

func (l *ledger) enterRecord(b *Batch, record int) {
	switch r := &b.Records[record]; r.Kind {
	case rdb.KindGap:
		if cause := b.Cause(r); cause != nil {
			f := finding.Of(cause)
			f.DB, f.Key, f.Node = l.victim.DB, l.victim.Key, l.victim.Node
			b.Faults = append(b.Faults, value.Fault{Record: record, Finding: f})
			l.victim = finding.Finding{}
		}
	case rdb.KindOpcode:
		if r.First {
			l.useOpcode(b, record, r.Opcode)
			l.enterOpcode(b, record)
		}
	case rdb.KindOrphan:
		l.result.Seen[r.Type] = true
	case rdb.KindKey:
		l.result.Seen[r.Type] = true
		l.enterKey(b, record)
	}
}

func (l *ledger) useOpcode(b *Batch, record int, op rdb.Opcode) {
	if l.result.Opcodes[op] {
		return
	}
	l.result.Opcodes[op] = true
	l.firstUse(b, record, op, op.Since())
	switch at := b.Records[record].Offset; op {
	case rdb.OpKeyMeta:
		b.Report(record, finding.New(finding.Warning, finding.CodeModule, "keys carry a module's metadata, so a server may need that module").At(at))
	case rdb.OpSlotImport:
		b.Report(record, finding.New(finding.Warning, finding.CodeCluster, "a slot import was under way, so a server must be in cluster mode to load the file").At(at))
	case rdb.OpUpdate:
		b.Report(record, finding.New(finding.Warning, finding.CodeInlineCommand, "commands stand between the keys, so the keys alone are not the final state").At(at))
	}
}

func (l *ledger) enterKey(b *Batch, record int) {
	r := &b.Records[record]
	for _, it := range b.Head(r) {
		if it.Role == rdb.RoleAttribute {
			l.useOpcode(b, record, rdb.Opcode(it.Count))
		}
	}
	if r.ValueOffset > r.TypeOffset+1 && (r.Broken || r.BeforeGap && b.endsInZeros(r)) {
		l.victim = finding.Finding{}.In(int(r.DB), b.Key(r))
	}
	if items := b.Items(r); r.Type.IsList() && r.Broken {
		n := len(items)
		if n > 0 && items[n-1].Torn() {
			n--
		}
		l.victim.Node = new(r.Index + int64(n))
	}
}

func (b *Batch) endsInZeros(r *rdb.Record) bool {
	return r.End > r.Offset && b.Span(r.End-1, r.End)[0] == 0
}

func (l *ledger) enterOpcode(b *Batch, record int) {
	switch r := &b.Records[record]; r.Opcode {
	case rdb.OpResizeDB:
		l.keys.Expect(r.Len)
		operands := b.Span(max(r.ValueOffset, r.Offset), r.End)
		_, width := rdb.ParseLength(operands)
		expiring, _ := rdb.ParseLength(operands[width:])
		if hint := max(r.Len, expiring); hint > l.hinted {
			l.hinted, l.hintAt = hint, r.Offset
		}
		l.result.declare(int(r.DB), int64(r.Len))
	case rdb.OpSelectDB:
		if r.Len >= DefaultDatabases && int(r.DB) > l.result.MaxDB {
			b.Report(record, HighDatabase(int(r.DB)).At(r.Offset))
		}
		l.result.MaxDB = max(l.result.MaxDB, int(r.DB))
	case rdb.OpFunction2, rdb.OpFunctionPreGA:
		l.enterLibrary(b, record)
	case rdb.OpAux:
		l.enterAux(b, record)
	}
}
