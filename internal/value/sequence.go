package value

import (
	"slices"

	"github.com/zltool/zltool/internal/base/fingerprint"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Sequence judges what only the order of a file's batches can tell: values
// that span them, and values that refer to earlier records. The zero Sequence is ready.
type Sequence struct {
	templates  map[uint64]uint64 // id to field count
	modules    map[string]bool
	open       openValue
	duplicates []int
}

// A part is what a Judge passes on of a record that spans batches.
type part struct {
	tally
	record   int
	from, to int // in Judge.members
	ids      streamIDs
}

// An openValue is the one that spans batches. It gathers what its parts hold,
// so that it gets the findings that it would get in one batch.
type openValue struct {
	tally
	offset   int64
	members  fingerprint.Set
	ids      streamIDs
	reported []finding.Code
}

func (j *Judge) addPart(record int) {
	b := j.batch
	p := part{record: record, tally: j.found, from: len(j.members), ids: j.ids}
	j.ids = streamIDs{}
	if r := &b.Records[record]; !r.Type.IsList() && !r.Broken && !p.unsound {
		items := b.Items(r)
		for i := range items {
			if items[i].Role == rdb.RoleMember {
				j.members = append(j.members, fingerprint.Of(b.Bytes(&items[i]), 0))
				j.memberAt = append(j.memberAt, int32(i))
			}
		}
	}
	p.to = len(j.members)
	j.parts = append(j.parts, p)
}

// Enter takes each judged batch in order. It calls closed at the last part of
// each key that was [Open], with the offset of the first.
func (s *Sequence) Enter(j *Judge, closed func(record int, fate Fate, offset int64)) {
	for _, i := range j.followed {
		switch r := &j.batch.Records[i]; r.Opcode {
		case rdb.OpHashTemplate:
			s.learnTemplate(j.batch, r)
		case rdb.OpModuleAux:
			followModule(s, j, int(i))
		default:
			rowOf(r.Type).follow(s, j, int(i))
		}
	}
	for i := range j.parts {
		p := &j.parts[i]
		r := &j.batch.Records[p.record]
		if s.enterPart(j, p); r.Last && r.Kind == rdb.KindKey {
			closed(p.record, j.close(p.record, &s.open.tally), s.open.offset)
		}
		if !r.Type.IsList() {
			s.open.dropRepeats(j, p.record)
		}
	}
}

func (s *Sequence) enterPart(j *Judge, p *part) {
	b := j.batch
	r, open := &b.Records[p.record], &s.open
	if r.First {
		if *open = (openValue{offset: r.Offset}); p.to > p.from && r.Kind == rdb.KindKey {
			open.members.Expect(r.Len)
		}
	}
	if open.add(&p.tally); !open.unsound {
		j.followStream(&open.ids, p.record, p.ids)
	}
	s.duplicates = open.members.AddAll(s.duplicates[:0], j.members[p.from:p.to])
	if len(s.duplicates) > 0 && !open.unsound {
		item := int(j.memberAt[p.from+s.duplicates[0]])
		j.reportItem(p.record, item, duplicateMember(b.Bytes(&b.Items(r)[item])))
	}
	if r.Last {
		open.members = fingerprint.Set{}
	}
}

// dropRepeats leaves a value one finding of each code. Back-lengths are placed one by one.
func (o *openValue) dropRepeats(j *Judge, record int) {
	j.Faults = slices.DeleteFunc(j.Faults, func(f Fault) bool {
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
