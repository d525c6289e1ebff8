package walk

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/zltool/zltool/internal/base/fingerprint"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/pkg/rdb"
)

const (
	defaultDatabases = 16
	maxModules       = 64
)

// A ledger holds what can only be judged in file order.
type ledger struct {
	result     *Result
	findings   finding.List
	keys       fingerprint.Set
	duplicates []int
	opts       Options
	hinted     uint64
	hintAt     int64
	templates  map[uint64]uint64
	modules    map[string]bool
	libraries  libraries
	db         int // of the keys that come next
	open       openRecord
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
	for i := range b.parts {
		l.enterPart(b, &b.parts[i])
	}
	for i := range b.whole {
		if t := &b.whole[i]; t.keys > 0 {
			l.count(b, t.first, t.keys)
		}
	}
	if !l.opts.AllowDuplicates {
		l.reportDuplicates(b)
	}
	for spelling, seen := range b.spellings {
		l.result.Spellings[spelling] = l.result.Spellings[spelling] || seen
	}
	slices.SortStableFunc(b.Faults, func(x, y Fault) int { return cmp.Compare(x.Record, y.Record) })
	for _, f := range b.Faults {
		l.findings.Add(f.Finding)
	}
}

func (l *ledger) reportDuplicates(b *Batch) {
	l.duplicates = l.keys.AddAll(l.duplicates[:0], b.prints)
	for _, i := range l.duplicates {
		record := int(b.printed[i])
		b.report(record, duplicateKey().At(b.Records[record].Offset))
	}
}

func duplicateKey() finding.Finding {
	return finding.New(finding.Error, finding.CodeDuplicateKey, "the key appears twice in its database")
}

func (l *ledger) count(b *Batch, record int, keys int64) {
	r := &b.Records[record]
	if l.result.Types[r.Type] == 0 {
		l.firstUse(b, record, r.Type, r.Type.Since())
		if r.Type.Kind() == "gcra" {
			b.report(record, finding.New(finding.Warning, finding.CodeModule, "a server must be built with the GCRA type, which is off by default").At(r.Offset))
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
		b.report(record, finding.New(finding.Warning, finding.CodeVendor, what.String()+" is a vendor's extension, which Redis and Valkey refuse").At(at))
	case b.Header.Version != 0 && !b.Header.Holds(since) && !l.result.Dragonfly:
		b.report(record, finding.New(finding.Warning, finding.CodeNewerRecord,
			fmt.Sprintf("%s came with %s, so a server that writes %s may refuse it", what, since, b.Header)).At(at))
	}
}

func (l *ledger) enterRecord(b *Batch, record int) {
	switch r := &b.Records[record]; r.Kind {
	case rdb.KindGap:
		if cause := b.Cause(r); cause != nil {
			f := finding.Of(cause)
			f.DB, f.Key, f.Node = l.victim.DB, l.victim.Key, l.victim.Node
			b.Faults = append(b.Faults, Fault{record, f})
			l.victim = finding.Finding{}
		}
	case rdb.KindOpcode:
		if r.First {
			l.useOpcode(b, record, r.Opcode)
			l.enterOpcode(b, record)
		}
		if r.Opcode == rdb.OpHashTemplate {
			l.templates[r.Len] += uint64(len(b.Items(r)))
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
		b.report(record, finding.New(finding.Warning, finding.CodeModule, "keys carry a module's metadata, so a server may need that module").At(at))
	case rdb.OpSlotImport:
		b.report(record, finding.New(finding.Warning, finding.CodeCluster, "a slot import was under way, so a server must be in cluster mode to load the file").At(at))
	case rdb.OpUpdate:
		b.report(record, finding.New(finding.Warning, finding.CodeInlineCommand, "commands stand between the keys, so the keys alone are not the final state").At(at))
	}
}

func (l *ledger) enterKey(b *Batch, record int) {
	r := &b.Records[record]
	for _, it := range b.Head(r) {
		if it.Role == rdb.RoleAttribute {
			l.useOpcode(b, record, rdb.Opcode(it.Count))
		}
	}
	items := b.Items(r)
	switch {
	case r.Broken || r.BeforeGap:
		if r.ValueOffset > r.TypeOffset+1 && (r.Broken || b.endsInZeros(r)) {
			l.victim = finding.Finding{}.In(int(r.DB), b.Key(r))
		}
		if n := len(items); r.Type.IsList() && r.Broken {
			if n > 0 && items[n-1].Torn() {
				n--
			}
			l.victim.Node = new(r.Index + int64(n))
		}
	case r.Type == rdb.TypeModule2 && r.First:
		l.needModule(b, record)
	case r.Type == rdb.TypeHashTmplLPRef && len(items) > 0 && items[0].Sound():
		var fields uint64
		for id := range b.Values(&items[0]) {
			fields = l.templates[uint64(id.Int)]
			break
		}
		b.auditTemplateValues(record, 0, fields)
	}
}

func (b *Batch) endsInZeros(r *rdb.Record) bool {
	return r.End > r.Offset && b.Span(r.End-1, r.End)[0] == 0
}

func (l *ledger) needModule(b *Batch, record int) {
	r := &b.Records[record]
	if name := rdb.ModuleName(r.Len); !l.modules[name] && len(l.modules) < maxModules {
		l.modules[name] = true
		b.report(record, finding.New(finding.Warning, finding.CodeModule,
			"a server needs the module that has the data type "+name+", whose data is walked but not judged").At(r.Offset))
	}
}

func (l *ledger) enterOpcode(b *Batch, record int) {
	switch r := &b.Records[record]; r.Opcode {
	case rdb.OpResizeDB:
		l.keys.Expect(r.Len)
		expiring := lengthsIn(b.Span(max(r.ValueOffset, r.Offset), r.End))[1]
		if hint := max(r.Len, expiring); hint > l.hinted {
			l.hinted, l.hintAt = hint, r.Offset
		}
		l.result.declare(int(r.DB), int64(r.Len))
	case rdb.OpSelectDB:
		if r.Len >= defaultDatabases && int(r.DB) > l.result.MaxDB {
			b.report(record, finding.New(finding.Warning, finding.CodeDatabase,
				fmt.Sprintf("database %d needs a server with more than the default %d databases", r.Len, defaultDatabases)).At(r.Offset))
		}
		l.result.MaxDB = max(l.result.MaxDB, int(r.DB))
	case rdb.OpModuleAux:
		l.needModule(b, record)
	case rdb.OpFunction2, rdb.OpFunctionPreGA:
		l.enterLibrary(b, record)
	case rdb.OpAux:
		l.enterAux(b, record)
	}
}
