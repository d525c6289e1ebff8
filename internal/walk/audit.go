package walk

import (
	"fmt"
	"math"

	"github.com/zltool/zltool/internal/base/fingerprint"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/rdb"
)

// MaxNodeEntries is the most that a server's 16-bit count of a node holds.
const MaxNodeEntries = math.MaxUint16

// A listpack must be at least this large to have an entry with two spellings.
const smallestAmbiguous = 16383

// A tally counts a batch's whole keys of one type.
type tally struct {
	keys  int64
	typ   rdb.Type
	first int // record
}

// A part is what the ledger needs to judge a record that spans batches.
type part struct {
	valueState
	record   int
	from, to int // in Batch.members
	ids      streamIDs
}

// A valueState is what is known of a value that can be judged only at its end.
type valueState struct {
	entries    int64
	unsound    bool
	emptyNodes int64
	// The first empty node's number and offset.
	emptyNode, emptyNodeAt int64
}

func (v *valueState) add(next *valueState) {
	if v.emptyNodes == 0 {
		v.emptyNode, v.emptyNodeAt = next.emptyNode, next.emptyNodeAt
	}
	v.entries, v.unsound, v.emptyNodes = v.entries+next.entries, v.unsound || next.unsound, v.emptyNodes+next.emptyNodes
}

// audit judges all that can be judged from one batch alone.
func (b *Batch) audit(sound bool, nowMs int64) {
	b.Faults, b.Refusals, b.prints, b.printed, b.notable = b.Faults[:0], b.Refusals[:0], b.prints[:0], b.printed[:0], b.notable[:0]
	b.parts, b.members, b.memberAt, b.keyRuns = b.parts[:0], b.members[:0], b.memberAt[:0], b.keyRuns[:0]
	b.whole, b.attributes, b.spellings, b.expired = [256]tally{}, [256]bool{}, [2]bool{}, 0
	var started int64
	for i := range b.Records {
		r, v := &b.Records[i], &b.found
		v.entries, v.emptyNodes, v.unsound = 0, 0, !sound && b.reportBadItems(i)
		if r.Kind != rdb.KindKey {
			if r.Opcode == rdb.OpSelectDB {
				b.keyRuns, started = append(b.keyRuns, started), 0
			}
			b.auditOther(i)
			continue
		}
		switch {
		case r.Type == rdb.TypeString:
			v.entries = 1
		case r.Type.IsList():
			v.entries = b.auditList(i)
		case !v.unsound && !r.Broken:
			v.entries = b.auditValue(i)
		}
		if r.TypeOffset > r.Offset && b.newAttribute(r) || r.Broken || r.BeforeGap || r.Type == rdb.TypeModule2 || r.Type == rdb.TypeHashTmplLPRef {
			b.note(i)
		}
		if r.First {
			started++
		}
		switch {
		case !r.First || !r.Last:
			b.addPart(i)
			continue
		case b.closeValue(i, v):
			t := &b.whole[byte(r.Type)]
			if t.keys++; t.keys == 1 {
				t.typ, t.first = r.Type, i
			}
			if hasExpired(r, nowMs) {
				b.expired++
			}
		case !v.unsound && !r.Broken:
			continue // a server drops an empty key before it looks for a duplicate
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

// report adds a finding about a record, with its key if it has one.
func (b *Batch) report(record int, f finding.Finding) {
	// A DUMP payload's value follows its type at once.
	if r := &b.Records[record]; r.Kind == rdb.KindKey && r.ValueOffset > r.TypeOffset+1 {
		f = f.In(int(r.DB), b.Key(r))
	}
	b.Faults = append(b.Faults, Fault{record, f})
}

// reportItem adds a finding about one item of a record's value.
func (b *Batch) reportItem(record, item int, f finding.Finding) {
	r := &b.Records[record]
	if f.Offset == nil {
		f = f.At(b.Items(r)[item].Offset)
	}
	if r.Type.IsList() && r.Kind == rdb.KindKey {
		f.Node = new(r.Index + int64(item))
	}
	b.report(record, f)
}

// reportBadItems reports whether the value is unsound. A bad name leaves it to be judged.
func (b *Batch) reportBadItems(record int) (unsound bool) {
	r := &b.Records[record]
	head, items := b.Head(r), b.Items(r)
	for i := range head {
		if fault := b.Fault(&head[i]); fault != nil {
			b.report(record, finding.Of(fault))
		}
	}
	reported := rdb.Code("")
	for i := range items {
		it := &items[i]
		if it.Sound() {
			continue
		}
		unsound = true
		// A list's nodes stand alone. In any other value one fault brings others.
		if !it.Torn() && (r.Type.IsList() || reported == "" && !r.Broken) {
			fault := b.Fault(it)
			reported = fault.Code
			b.reportItem(record, i, explain(finding.Of(fault), b.Stored(it), it))
		}
	}
	return unsound
}

func (b *Batch) auditList(record int) (elements int64) {
	r := &b.Records[record]
	items := b.Items(r)
	for i := range items {
		it := &items[i]
		if elements += int64(it.Count); it.Count == 0 && it.Sound() {
			b.found.add(&valueState{emptyNodes: 1, emptyNode: r.Index + int64(i), emptyNodeAt: it.Offset})
		}
		if it.Size < smallestAmbiguous || !it.Sound() {
			continue
		}
		b.auditSpelling(record, i)
		if it.Count > MaxNodeEntries && r.Type != rdb.TypeListZiplist {
			b.reportItem(record, i, finding.New(finding.Error, finding.CodeNodeCount, fmt.Sprintf(
				"a node has %d entries, but a server counts them in 16 bits and would see %d", it.Count, uint16(it.Count))))
		}
	}
	return elements
}

func (b *Batch) auditSpelling(record, item int) {
	it := &b.Items(&b.Records[record])[item]
	if it.Role != rdb.RoleListpack || it.Size < smallestAmbiguous {
		return
	}
	wide, compact := listpack.Spellings(b.Bytes(it))
	for spelling, at := range [...]int{listpack.Wide: wide, listpack.Compact: compact} {
		if at >= 0 {
			b.spellings[spelling] = true
			f := SpellingFinding(listpack.Spelling(spelling), at).At(it.FileOffset(at))
			b.reportItem(record, item, f)
		}
	}
}

// SpellingFinding warns of a back-length that some servers misread.
func SpellingFinding(spelling listpack.Spelling, blobOffset int) finding.Finding {
	message := "a back-length has the wide spelling, which Redis 8.8, Redis 8.10 and Valkey 9.1 misread"
	if spelling == listpack.Compact {
		message = "a back-length has the compact spelling, which only Redis 8.8, Redis 8.10 and Valkey 9.1 are known to read"
	}
	f := finding.New(finding.Warning, finding.CodeSpelling, message)
	f.BlobOffset = &blobOffset
	return f
}

// closeValue judges a value once all of it is counted, and reports whether a
// server would have the key.
func (b *Batch) closeValue(record int, v *valueState) bool {
	r := &b.Records[record]
	switch {
	case r.Broken:
		return false
	case v.unsound:
	case isStream(r.Type):
		b.closeStream(record, v)
	case v.entries != 0:
		if v.emptyNodes > 0 {
			b.reportEmptyNodes(record, v)
		}
	case r.BeforeGap:
		return false
	case r.Type.IsList():
		b.report(record, finding.New(finding.Warning, finding.CodeEmptyList, "the list is empty, so a server drops it").At(r.ValueOffset))
		return false
	default:
		b.report(record, finding.New(finding.Warning, finding.CodeEmptyValue, "the "+r.Type.Kind()+" is empty, so a server drops it").At(r.ValueOffset))
		return false
	}
	return true
}

func (b *Batch) reportEmptyNodes(record int, v *valueState) {
	f := finding.New(finding.Warning, finding.CodeEmptyListNode,
		"the list has "+text.Count(v.emptyNodes, "node")+" with no entries, which no server writes; from 6.2.6 a server passes over such a node")
	f.Node = new(v.emptyNode)
	b.report(record, f.At(v.emptyNodeAt))
}

func (b *Batch) addPart(record int) {
	p := part{record: record, valueState: b.found, from: len(b.members), ids: b.streamPart}
	b.streamPart = streamIDs{}
	r := &b.Records[record]
	if !r.Type.IsList() && !r.Broken && !p.unsound {
		items := b.Items(r)
		for i := range items {
			if items[i].Role == rdb.RoleMember {
				b.members = append(b.members, fingerprint.Of(b.Bytes(&items[i]), 0))
				b.memberAt = append(b.memberAt, int32(i))
			}
		}
	}
	p.to = len(b.members)
	b.parts = append(b.parts, p)
}

func (b *Batch) auditOther(record int) {
	b.note(record)
	r := &b.Records[record]
	switch {
	case r.Kind == rdb.KindOrphan:
		b.auditList(record)
	case r.Opcode != rdb.OpHashTemplate:
	case !r.First || !r.Last:
		b.addPart(record)
	case !b.found.unsound:
		b.auditMembers(record)
	}
}
