package value

import (
	"fmt"
	"math"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// In a set, sorted set or hash that is one blob, the entries come in groups that
// start with a name. A lastEntry says what each group must end with.
type lastEntry uint8

const (
	anyValue lastEntry = iota
	risingScore
	risingExpiry
)

func judgePacked(last lastEntry) func(*Judge, int) int64 {
	return func(j *Judge, record int) int64 {
		r := &j.batch.Records[record]
		items := j.batch.Items(r)
		if len(items) == 0 {
			return 0
		}
		j.judgeSpelling(record, 0)
		j.judgeGroups(record, r.Type.ValuesPerEntry(), last)
		return int64(items[0].Count)
	}
}

// judgeGroups reports the first fault in the blob that is a record's first item.
func (j *Judge) judgeGroups(record, size int, last lastEntry) {
	b := j.batch
	it := &b.Items(&b.Records[record])[0]
	if int(it.Count)%size != 0 {
		j.reportItem(record, 0, finding.New(finding.Error, rdb.CodePairs,
			fmt.Sprintf("the %s has %d entries, but they come in groups of %d", it.Role, it.Count, size)))
		return
	}
	j.small.Reset(int(it.Count) / size)
	entry, place, previous := -1, 0, math.Inf(-1)
	var member, memberBefore packed.Value
	// A range loop would copy each value once more.
	b.Values(it)(func(v packed.Value) bool {
		entry++
		place++
		var code finding.Code
		var problem string
		switch {
		case place == 1:
			member, memberBefore = v, member
			name := v.Str
			if v.IsInt {
				j.scratch = packed.AppendInt(j.scratch[:0], v.Int)
				name = j.scratch
			}
			if !j.small.Add(name) {
				code, problem = finding.CodeDuplicateMember, duplicateMember(name).Message
			}
		case place < size:
		case last == risingScore:
			before := previous
			if previous, code, problem = nextScore(&v, previous); code == "" && previous == before && entry > 1 && j.sortsBefore(member, memberBefore) {
				code, problem = finding.CodeOrder, "members of one score are not in the order of their bytes"
			}
		case last == risingExpiry:
			previous, code, problem = nextExpiry(&v, previous)
		}
		if code != "" {
			j.reportItem(record, 0, inEntry(b, it, entry, finding.New(finding.Error, code, fmt.Sprintf("entry %d: %s", entry, problem))))
		}
		if place == size {
			place = 0
		}
		return code == ""
	})
}
