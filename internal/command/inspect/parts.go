package inspect

import (
	"iter"
	"slices"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A follower is what one part of a value needs to know of those before it.
type follower struct {
	cursor
	nodes int64
	end   int64
}

// A part is a record, or as much of one as a batch has.
type part struct {
	*rdb.Record
	b      *rdb.Batch
	faults []value.Fault
	before follower

	// Its fields run from start to end, which are before the record's own where a batch ends within a field.
	start, end int64
	rows       int64 // how many they are, unless it is the last
}

// enter takes each part of a record in order.
func (f *follower) enter(b *walk.Batch, record int) part {
	r := &b.Records[record]
	grammar := grammarOf(r)
	if r.First {
		*f = follower{cursor: startOf(grammar)}
	} else if r.Offset != f.end || grammar == nil {
		f.cursor = cursor{}
	}
	p := part{Record: r, b: &b.Batch, faults: b.FaultsOf(record), before: *f, start: r.Offset - int64(len(f.carried)), end: r.End}
	if r.Last || r.Kind != rdb.KindKey {
		return p
	}
	for range p.nodes() {
		f.nodes++
	}
	if f.end = r.End; !r.Type.IsList() {
		f.cursor, p.rows = p.annotate(nil)
		p.end -= int64(len(f.carried))
	}
	return p
}

func grammarOf(r *rdb.Record) []rule {
	if r.Kind != rdb.KindKey {
		return nil
	}
	return grammars[r.Type]
}

func (p *part) nodes() iter.Seq[value.Node] { return value.Nodes(p.b, p.Record, p.before.nodes) }

// fields yields fields that cover the part, at the file's offsets.
func (p *part) fields() iter.Seq[Field] {
	return func(yield func(Field) bool) { p.annotate(yield) }
}

// unit is what the entries of its fields count.
func (p *part) unit() string {
	if p.Kind == rdb.KindKey && !hasManyNodes(p.Type.Kind()) {
		return byEntry
	}
	return byNode
}

// annotate returns the cursor for the next part, and how many fields this one has.
func (p *part) annotate(yield func(Field) bool) (cursor, int64) {
	data := p.b.Span(p.Offset, p.End)
	if len(p.before.carried) > 0 {
		data = slices.Concat(p.before.carried, data)
	}
	a := newAnnotator(data, p.start, yield)
	if grammarOf(p.Record) == nil {
		a.record(p.b, p.Record)
		return cursor{}, a.count
	}
	marks := p.marks()
	for _, m := range marks {
		a.mark(m)
	}
	if p.First {
		a.head(p.b, p.Record)
	}
	v := valueAnnotator{a, p.before.cursor, p.b, p.b.Items(p.Record), p.Last}
	v.stack = slices.Clone(v.stack)
	v.run(marks)
	return v.cursor, a.count
}

// marks returns the faults that are no string's own, such as a duplicate or a score that is not a number.
func (p *part) marks() []mark {
	const most = 64 // each field looks through them all
	marks, items := slices.Clone(p.before.marks), p.b.Items(p.Record)
	for i := range items {
		if it := &items[i]; !it.Sound() && !isString(it) && len(marks) < most {
			marks = append(marks, mark{it.Offset, p.b.Fault(it).Message})
		}
	}
	for _, f := range p.errors() {
		if *f.Offset >= p.start && len(marks) < most {
			marks = append(marks, mark{*f.Offset, f.Message})
		}
	}
	return marks
}

// errors returns what a server would refuse the value for, as far as this part shows.
func (p *part) errors() (found []finding.Finding) {
	for _, f := range p.faults {
		if f.SpoilsValue() && f.Offset != nil {
			found = append(found, f.Finding)
		}
	}
	return found
}
