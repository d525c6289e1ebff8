package walk

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

const memberWidth = 40

// MaxFieldExpiry is the last time at which Redis lets a hash's field expire.
const MaxFieldExpiry = 1<<48 - 1

// A tuple is how a blob's entries group: a name, then what goes with it.
type tuple struct {
	size          int
	score, expiry bool // what the last entry of each is
}

func tupleOf(t rdb.Type) (tuple, bool) {
	switch t {
	case rdb.TypeSetListpack:
		return tuple{size: 1}, true
	case rdb.TypeHashListpack, rdb.TypeHashZiplist, rdb.TypeHashZipmap:
		return tuple{size: 2}, true
	case rdb.TypeZSetListpack, rdb.TypeZSetZiplist:
		return tuple{size: 2, score: true}, true
	case rdb.TypeSetListpackEx:
		return tuple{size: 2, expiry: true}, true
	case rdb.TypeHashListpackEx, rdb.TypeHashListpackExPreGA:
		return tuple{size: 3, expiry: true}, true
	}
	return tuple{}, false
}

// auditValue judges a sound value that is no list or string. It returns how
// many entries this part has, as far as that decides whether the value is empty.
func (b *Batch) auditValue(record int) (entries int64) {
	r := &b.Records[record]
	items := b.Items(r)
	if isStream(r.Type) {
		return b.auditStream(record)
	}
	if shape, ok := tupleOf(r.Type); ok {
		if len(items) == 0 {
			return 0
		}
		b.auditSpelling(record, 0)
		b.auditTuples(record, shape)
		return int64(items[0].Count)
	}
	if r.First && r.Last {
		b.auditMembers(record)
	}
	if inlineNames := r.Type == rdb.TypeHashTmplLP || r.Type == rdb.TypeHashTmplArray; inlineNames && r.Index == 0 && len(items) > 0 && items[0].Role == rdb.RoleListpack {
		b.auditTuples(record, tuple{size: 1})
	}
	if last := len(items) - 1; r.Type == rdb.TypeHashTmplLP && r.Last && last >= 0 {
		b.auditTemplateValues(record, last, r.Len)
	}
	if len(items) == 0 {
		switch r.Type.Kind() {
		case "set", "hash", "zset":
			return 0
		}
	}
	return 1
}

func (b *Batch) auditMembers(record int) {
	items := b.Items(&b.Records[record])
	b.small.Reset(len(items))
	for i := range items {
		if it := &items[i]; it.Role == rdb.RoleMember && !b.small.Add(b.Bytes(it)) {
			b.reportItem(record, i, duplicateMember(b.Bytes(it)))
			return
		}
	}
}

func duplicateMember(name []byte) finding.Finding {
	return finding.New(finding.Error, finding.CodeDuplicateMember, text.Short(name, memberWidth)+" appears twice in the value")
}

func (b *Batch) auditTemplateValues(record, item int, fields uint64) {
	if values := b.Items(&b.Records[record])[item].Count; uint64(values) != fields+1 || fields == 0 {
		b.reportItem(record, item, finding.New(finding.Error, rdb.CodePairs,
			fmt.Sprintf("the hash has %d values, but its template has %d names", int64(values)-1, fields)))
	}
}

func (b *Batch) auditTuples(record int, shape tuple) {
	it := &b.Items(&b.Records[record])[0]
	if it.Role == rdb.RoleZipmap && b.Bytes(it)[0] == math.MaxUint8 {
		b.reportItem(record, 0, finding.New(finding.Warning, finding.CodeOldZipmap, "zmlen is 255, which Redis refuses from 6.2 on"))
	}
	if int(it.Count)%shape.size != 0 {
		b.reportItem(record, 0, finding.New(finding.Error, rdb.CodePairs,
			fmt.Sprintf("the %s has %d entries, but they come in groups of %d", it.Role, it.Count, shape.size)))
		return
	}
	b.small.Reset(int(it.Count) / shape.size)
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
				b.scratch = packed.AppendInt(b.scratch[:0], v.Int)
				name = b.scratch
			}
			if !b.small.Add(name) {
				code, problem = finding.CodeDuplicateMember, duplicateMember(name).Message
			}
		case place < shape.size:
		case shape.score:
			before := previous
			if previous, code, problem = nextScore(&v, previous); code == "" && previous == before && entry > 1 && b.sortsBefore(member, memberBefore) {
				code, problem = finding.CodeOrder, "members of one score are not in the order of their bytes"
			}
		case shape.expiry:
			previous, code, problem = nextExpiry(&v, previous)
		}
		if code != "" {
			b.reportItem(record, 0, b.inEntry(it, entry, finding.New(finding.Error, code, fmt.Sprintf("entry %d: %s", entry, problem))))
		}
		if place == shape.size {
			place = 0
		}
		return code == ""
	})
}

func (b *Batch) sortsBefore(x, y packed.Value) bool {
	b.scratch = x.AppendText(b.scratch[:0])
	n := len(b.scratch)
	b.scratch = y.AppendText(b.scratch)
	return bytes.Compare(b.scratch[:n], b.scratch[n:]) < 0
}

func nextScore(v *packed.Value, previous float64) (float64, finding.Code, string) {
	score := float64(v.Int)
	if !v.IsInt {
		var err error
		if score, err = strconv.ParseFloat(string(v.Str), 64); math.IsNaN(score) || err != nil && !math.IsInf(score, 0) || slices.Contains(v.Str, '_') {
			return 0, rdb.CodeScore, "the score " + text.Short(v.Str, memberWidth) + " is not a number"
		}
	}
	if score < previous {
		return 0, finding.CodeOrder, fmt.Sprintf("the score %g is below the one before it, %g", score, previous)
	}
	return score, "", ""
}

// nextExpiry checks that expiry times rise, with 0 for none coming last.
func nextExpiry(v *packed.Value, previous float64) (float64, finding.Code, string) {
	at := float64(v.Int)
	if v.Int == 0 {
		at = math.Inf(1)
	}
	if !v.IsInt || v.Int < 0 || v.Int > MaxFieldExpiry || at < previous {
		return 0, rdb.CodeExpiry, "the expiry " + text.Short(v.AppendText(nil), memberWidth) + " is out of range or out of order"
	}
	return at, "", ""
}
