package value

import (
	"fmt"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/pkg/rdb"
)

// judgeOwnTemplate takes a hash that brings its names, and then its values.
func judgeOwnTemplate(j *Judge, record int) int64 {
	r := &j.batch.Records[record]
	items := judgeTable(j, record)
	if items == 0 {
		return 0
	}
	if r.Index == 0 && j.batch.Items(r)[0].Role == rdb.RoleListpack {
		j.judgeGroups(record, 1, anyValue)
	}
	if r.Type == rdb.TypeHashTmplLP && r.Last {
		j.matchTemplate(record, int(items-1), r.Len)
	}
	return items
}

// matchTemplate takes a listpack of a template's id and then the values.
func (j *Judge) matchTemplate(record, item int, fields uint64) {
	if values := j.batch.Items(&j.batch.Records[record])[item].Count; uint64(values) != fields+1 || fields == 0 {
		j.reportItem(record, item, finding.New(finding.Error, rdb.CodePairs,
			fmt.Sprintf("the hash has %d values, but its template has %d names", int64(values)-1, fields)))
	}
}

func valuesAfterID(b *rdb.Batch, r *rdb.Record) int64 { return max(itemsLength(b, r)-1, 0) }

func (s *Sequence) learnTemplate(b *rdb.Batch, r *rdb.Record) {
	if s.templates == nil {
		s.templates = map[uint64]uint64{}
	}
	s.templates[r.Len] += uint64(len(b.Items(r)))
}

// followTemplate takes a hash whose names are in an earlier record.
func followTemplate(s *Sequence, j *Judge, record int) {
	items := j.batch.Items(&j.batch.Records[record])
	if len(items) == 0 || !items[0].Sound() {
		return
	}
	var fields uint64
	for id := range j.batch.Values(&items[0]) {
		fields = s.templates[uint64(id.Int)]
		break
	}
	j.matchTemplate(record, 0, fields)
}

// StandAlone has a hash that refers to one of the file's templates written
// without it. Any other value is left as it is.
func (w *Rewriter) StandAlone() {
	if RefersToTemplate(w.from) {
		rowOf(w.from).retype(w)
	}
}

// appendTemplatedField encodes both strings anew, so that the result does not
// depend on which of the four types held them.
func appendTemplatedField(w *Rewriter, dst []byte, f *rdb.Field) []byte {
	return appendField(w, dst, &rdb.Field{Name: rdb.String{Bytes: f.Name.Bytes}, Value: rdb.String{Bytes: f.Value.Bytes}})
}

// RefersToTemplate reports whether a type's fields are named by an earlier record.
func RefersToTemplate(t rdb.Type) bool {
	return t == rdb.TypeHashTmplLPRef || t == rdb.TypeHashTmplArrayRef
}
