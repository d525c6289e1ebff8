package value

import (
	"sort"

	"github.com/zltool/zltool/internal/base/fingerprint"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Judge finds the faults that one batch shows by itself, and so runs on any
// core. It leaves the rest for a [Sequence].
type Judge struct {
	// Faults are what has been found so far.
	Faults []Fault
	// Spellings says which kinds of back-length were met, by listpack.Spelling.
	Spellings [2]bool

	batch *rdb.Batch
	sound bool  // all its items are
	found tally // in the record being judged

	followed []int32 // records for the Sequence
	parts    []part
	members  []fingerprint.Print // of the parts
	memberAt []int32             // the item of each, within its record
	ids      streamIDs           // on their way to a part

	small   fingerprint.Small
	scratch []byte
}

// A Fault is a finding in one record of a batch.
type Fault struct {
	Record int
	finding.Finding
}

// A Fate is what a server would make of a key.
type Fate uint8

// The fates.
const (
	// Kept is a key that a server would have, but for any fault that was reported.
	Kept Fate = iota
	// Broken is one whose value runs into a gap.
	Broken
	// Empty is one that a server drops, before it looks for a duplicate.
	Empty
	// Open is a part of a value that spans batches. The Sequence tells its fate.
	Open
)

// A tally is what is known of a value that can be judged only at its end.
type tally struct {
	entries    int64
	unsound    bool
	emptyNodes int64
	// The first empty node's number and offset.
	emptyNode, emptyNodeAt int64
}

func (v *tally) add(next *tally) {
	if v.emptyNodes == 0 {
		v.emptyNode, v.emptyNodeAt = next.emptyNode, next.emptyNodeAt
	}
	v.entries, v.unsound, v.emptyNodes = v.entries+next.entries, v.unsound || next.unsound, v.emptyNodes+next.emptyNodes
}

// Start decodes a batch that has just been filled, and forgets the last.
func (j *Judge) Start(b *rdb.Batch) {
	j.batch, j.sound, j.Spellings = b, b.Decode(), [2]bool{}
	j.Faults, j.followed, j.parts, j.members, j.memberAt = j.Faults[:0], j.followed[:0], j.parts[:0], j.members[:0], j.memberAt[:0]
}

// JudgeKey judges a record that is a key.
func (j *Judge) JudgeKey(record int) Fate {
	r, v := &j.batch.Records[record], &j.found
	row := rowOf(r.Type)
	v.entries, v.emptyNodes, v.unsound = 0, 0, !j.sound && j.reportBadItems(record)
	// A list's nodes stand alone. In any other value one fault brings others.
	if !v.unsound && !r.Broken || r.Type.IsList() {
		v.entries = row.judge(j, record)
	}
	if row.follow != nil && !r.Broken && !r.BeforeGap {
		j.followed = append(j.followed, int32(record))
	}
	if !r.First || !r.Last {
		j.addPart(record)
		return Open
	}
	return j.close(record, v)
}

// JudgeOther judges a record that is no key.
func (j *Judge) JudgeOther(record int) {
	r := &j.batch.Records[record]
	j.found = tally{unsound: !j.sound && j.reportBadItems(record)}
	switch {
	case r.Kind == rdb.KindOrphan:
		judgeList(j, record)
	case r.Opcode == rdb.OpHashTemplate:
		j.followed = append(j.followed, int32(record))
		if !r.First || !r.Last {
			j.addPart(record)
		} else if !j.found.unsound {
			j.findDuplicate(record)
		}
	case r.Opcode == rdb.OpModuleAux:
		j.followed = append(j.followed, int32(record))
	}
}

// close judges a value once all of it is counted.
func (j *Judge) close(record int, v *tally) Fate {
	switch r := &j.batch.Records[record]; {
	case r.Broken:
		return Broken
	case v.unsound || rowOf(r.Type).close(j, record, v):
		return Kept
	}
	return Empty
}

// neverEmpty is the close of a value that has no entries to count.
func neverEmpty(*Judge, int, *tally) bool { return true }

// framingSuffices is the judge of a value whose every rule the Scanner applies.
func framingSuffices(*Judge, int) int64 { return 1 }

func closeCollection(j *Judge, record int, v *tally) bool {
	return v.entries != 0 || j.dropEmpty(record, finding.CodeEmptyValue)
}

// dropEmpty returns false. Before a gap, the damage explains the emptiness.
func (j *Judge) dropEmpty(record int, code finding.Code) bool {
	if r := &j.batch.Records[record]; !r.BeforeGap {
		j.Report(record, finding.New(finding.Warning, code, "the "+r.Type.Kind()+" is empty, so a server drops it").At(r.ValueOffset))
	}
	return false
}

// judgeTable is the judge of a set, sorted set or hash whose names are strings
// of their own. The names of one that spans batches are left to the Sequence.
func judgeTable(j *Judge, record int) int64 {
	r := &j.batch.Records[record]
	if r.First && r.Last {
		j.findDuplicate(record)
	}
	return int64(len(j.batch.Items(r)))
}

func (j *Judge) findDuplicate(record int) {
	b := j.batch
	items := b.Items(&b.Records[record])
	j.small.Reset(len(items))
	for i := range items {
		if it := &items[i]; it.Role == rdb.RoleMember && !j.small.Add(b.Bytes(it)) {
			j.reportItem(record, i, duplicateMember(b.Bytes(it)))
			return
		}
	}
}

func duplicateMember(name []byte) finding.Finding {
	return finding.New(finding.Error, finding.CodeDuplicateMember, text.Short(name, text.NameWidth)+" appears twice in the value")
}

// Report adds a finding about a record, with its key if it has one.
func (j *Judge) Report(record int, f finding.Finding) {
	// A DUMP payload's value follows its type at once.
	if r := &j.batch.Records[record]; r.Kind == rdb.KindKey && r.ValueOffset > r.TypeOffset+1 {
		f = f.In(int(r.DB), j.batch.Key(r))
	}
	j.Faults = append(j.Faults, Fault{record, f})
}

// reportItem adds a finding about one item of a record's value.
func (j *Judge) reportItem(record, item int, f finding.Finding) {
	r := &j.batch.Records[record]
	if f.Offset == nil {
		f = f.At(j.batch.Items(r)[item].Offset)
	}
	if r.Type.IsList() && r.Kind == rdb.KindKey {
		f.Node = new(r.Index + int64(item))
	}
	j.Report(record, f)
}

// reportBadItems reports whether the value is unsound. A bad name leaves it to be judged.
func (j *Judge) reportBadItems(record int) (unsound bool) {
	b := j.batch
	r := &b.Records[record]
	head, items := b.Head(r), b.Items(r)
	for i := range head {
		if fault := b.Fault(&head[i]); fault != nil {
			j.Report(record, finding.Of(fault))
		}
	}
	reported := false
	for i := range items {
		it := &items[i]
		if it.Sound() {
			continue
		}
		unsound = true
		if !it.Torn() && (r.Type.IsList() || !reported && !r.Broken) {
			reported = true
			j.reportItem(record, i, explain(finding.Of(b.Fault(it)), b.Stored(it), it))
		}
	}
	return unsound
}

// FaultsOf returns the faults of one record, once Faults are in the order of the records.
func (j *Judge) FaultsOf(record int) []Fault {
	from := sort.Search(len(j.Faults), func(i int) bool { return j.Faults[i].Record >= record })
	to := from
	for to < len(j.Faults) && j.Faults[to].Record == record {
		to++
	}
	return j.Faults[from:to]
}
