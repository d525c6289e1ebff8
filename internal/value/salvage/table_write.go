package salvage

import (
	"bytes"
	"math"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

// A copier writes the members of one value.
type copier struct {
	*table
	Value
	names      names
	duplicates int64
	nextIndex  uint64
	// kept is the last stretch of members that was taken, and end where the last of any value ended.
	kept    rdb.Stretch
	end     int64
	skipped []rdb.Stretch
	full    bool // it has as many as it claims, and more follow
}

// write makes values of the runs, which lie after from.
func (t *table) write(from int64) Result {
	spans, distinct := t.spans()
	c := copier{table: t, Value: Value{Type: t.typ, Stray: t.nameless, Offset: t.runs[0].from}, end: t.runs[0].from}
	if t.expiryLost {
		c.Type = map[string]rdb.Type{"hash": rdb.TypeHash, "set": rdb.TypeSet}[t.typ.Kind()]
	}
	if t.nameless && t.paired && !distinct && t.allDiffer() {
		defer func(own *layout) { t.layout = own }(t.layout) // the search may go on with this table
		t.layout, c.Type, spans = layouts[rdb.TypeSet], rdb.TypeSet, [][]span{{{to: t.runs[0].count}}}
		t.doubts = append(t.doubts, "it is taken for a set, but a hash whose fields look like its values reads the same")
	}
	c.Body.From = t.Out.Len()
	for i, r := range t.runs {
		c.copyRun(r, spans[i])
	}
	last := t.runs[len(t.runs)-1]
	result := Result{Stretch: rdb.Stretch{From: from, To: last.reach}}
	if result.GoesOn = c.full; c.full {
		result.To = c.kept.To
	} else if !last.endsValue {
		result.To, result.Torn = t.tornEnd(last.reach)
	}
	if c.flush(); c.Kept > 0 {
		result.Values = append(result.Values, c.finish())
	}
	c.skip(result.To)
	result.Skipped = c.skipped
	for i, r := range t.runs {
		if s := spans[i][0]; s.unsure && s.to > 1 && r.to <= result.To {
			result.Values = append(result.Values, t.asList(r))
		}
	}
	return result
}

// tornEnd moves the end of a value up to zeros that start within its next few
// members, as the search for records tells much from a fault at zeros.
func (t *table) tornEnd(reach int64) (end int64, torn bool) {
	m := member{to: reach}
	for range undisputed + 1 {
		if t.read(m.to, t.longest, &m) != framed || t.endsAt(m.to) {
			break
		}
	}
	p := t.in.Bytes(reach, int(m.to-reach)+len(zeros))
	if i := bytes.Index(p[:min(len(p), int(m.to-reach)+len(zeros))], zeros[:]); i >= 0 {
		return reach + int64(i), false
	}
	// The search needs the last bytes of a file to see that it is cut.
	return reach, t.in.Has(m.to + longestName)
}

// spans says which members of each run to keep.
func (t *table) spans() (spans [][]span, distinct bool) {
	var rows []row
	for _, r := range t.runs {
		spans = append(spans, []span{{to: r.count}})
		rows = append(rows, row{r.count, func(yield func([]byte) bool) {
			for _, m := range t.members(r) {
				if !yield(m.cells[0].text) {
					return
				}
			}
		}, r.startsValue, r.endsValue})
	}
	// A row that has all the strings that the hash claims cannot have slipped.
	if !t.paired || len(rows) == 1 && rows[0].count == t.claimed && rows[0].endsValue {
		return spans, false
	}
	return pairUp(rows)
}

// allDiffer reports whether no string of the first run is there twice.
func (t *table) allDiffer() bool {
	var seen names
	for _, m := range t.members(t.runs[0]) {
		if !seen.add(m.cells[0].text) {
			return false
		}
	}
	return true
}

// asList keeps strings in their order, for a person to pair them.
func (t *table) asList(r run) Value {
	v := Value{Type: rdb.TypeList, Stray: true, Offset: r.from, Lost: UnknownLoss}
	v.Doubts = []string{"it has a hash's fields and values by turns, as nothing shows which are which"}
	v.Body.From = t.Out.Len()
	for _, m := range t.members(r) {
		if !m.spoiled {
			t.in.Copy(t.Out, m.from, m.to)
			v.Kept++
		}
	}
	v.Body.To, v.Lead = t.Out.Len(), rdb.AppendLength(nil, uint64(v.Kept))
	return v
}

func (c *copier) copyRun(r run, spans []span) {
	var field member
	var name []byte
	for n, m := range c.members(r) {
		for len(spans) > 0 && n >= spans[0].to {
			spans = spans[1:]
		}
		switch {
		case len(spans) == 0 || spans[0].unsure || c.full:
			return
		case n < spans[0].from:
		case c.isArray():
			c.takeElement(m, r.to)
		case !c.paired:
			c.take(m, m.cells[c.name].text)
		case (n-spans[0].from)%2 == 0:
			field, name = *m, append(name[:0], m.cells[0].text...)
		default:
			field.to, field.spoiled = m.to, field.spoiled || m.spoiled
			c.take(&field, name)
		}
	}
}

// take keeps the first sound copy of a name.
func (c *copier) take(m *member, name []byte) {
	switch {
	case m.spoiled:
	case !c.names.add(name):
		c.duplicates++
	default:
		c.keep(m)
	}
}

// takeElement keeps an array's indexes rising. One that is above the next is wrong, and would shut out all the others.
func (c *copier) takeElement(m *member, runEnd int64) {
	next, width := rdb.ParseLength(c.in.Bytes(m.to, 9))
	if m.to == runEnd || width == 0 {
		next = math.MaxUint64
	}
	if !m.spoiled && m.index >= c.nextIndex && (m.index < next || m.index == c.nextIndex) {
		c.nextIndex = m.index + 1
		c.keep(m)
	}
}

func (c *copier) keep(m *member) {
	if c.full = !c.nameless && c.Kept == c.head.count; c.full {
		return
	}
	from := m.from
	if c.skip(from); c.expiryLost {
		from = m.cells[c.name].from
	}
	if from != c.kept.To {
		c.flush()
		c.kept.From = from
	}
	c.Kept, c.kept.To, c.end = c.Kept+1, m.to, m.to
}

func (c *copier) flush() {
	c.in.Copy(c.Out, c.kept.From, c.kept.To)
	c.kept.From = c.kept.To
}

// skip notes that nothing is kept up to an offset.
func (c *copier) skip(to int64) {
	if to > c.end && len(c.skipped) < mostRuns {
		c.skipped = append(c.skipped, rdb.Stretch{From: c.end, To: to})
	}
}

func (c *copier) finish() Value {
	v, h := c.Value, c.head
	if v.Body.To, v.Lost, v.Doubts = c.Out.Len(), h.count-v.Kept, c.doubts; c.nameless {
		v.Lost = UnknownLoss
	}
	if c.expiryLost {
		h.before, v.Losses = nil, []string{"the times at which its " + Noun(v.Type) + "s expire"}
	}
	if v.Lead = h.lead(v.Kept); c.duplicates > 0 && v.Lost == 0 {
		v.Mends = []string{"left out " + twice(c.duplicates, v.Type)}
	} else if c.duplicates > 0 {
		v.Losses = append(v.Losses, twice(c.duplicates, v.Type))
	}
	v.Shortened = c.isShortened()
	switch r := c.runs[0]; {
	case c.full:
		v.Doubts = append(v.Doubts, "more members follow than it claims, so its count is wrong or its last ones are another key's")
	case len(c.runs) == 1 && r.endsValue && r.count < c.claimed:
		v.Doubts = append(v.Doubts, spliced(v.Type))
	}
	return v
}

func spliced(t rdb.Type) string {
	return "nothing shows where its bytes went missing, so one " + Noun(t) + " may be spliced from two"
}

func twice(n int64, t rdb.Type) string {
	return "the later copy of " + text.Count(n, Noun(t)) + " that came twice"
}

// Noun is what a type's values are counted in.
func Noun(t rdb.Type) string {
	switch t.Kind() {
	case "hash":
		return "field"
	case "set", "zset":
		return "member"
	case "stream":
		return "entry"
	}
	return "element"
}
