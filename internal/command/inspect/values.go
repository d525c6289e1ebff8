package inspect

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// A cursor is a place in a value's grammar. A batch may end at any byte that is
// in no item, so the cursor takes a field that is cut over to the next part.
type cursor struct {
	stack    []frame
	earliest uint64
	carried  []byte // the start of a field
	marks    []mark // in those bytes
	// owed counts what is left of a string that is too long to carry, and owedTo names it.
	owed   uint64
	owedTo string
}

// A frame is some rules, and how far their repeats have got.
type frame struct {
	rules       []rule
	next        int
	done, times uint64
	numbered    bool
}

const longestCarried = 4 << 10

func startOf(grammar []rule) cursor {
	return cursor{stack: []frame{{rules: grammar, times: 1}}, earliest: 1}
}

// rule returns the one for the next field, or nil at the end of the grammar.
func (c *cursor) rule() (_ *rule, entry int) {
	for len(c.stack) > 0 {
		switch f := &c.stack[len(c.stack)-1]; {
		case f.done == f.times || len(f.rules) == 0:
			c.stack = c.stack[:len(c.stack)-1]
		case f.next == len(f.rules):
			f.next, f.done = 0, f.done+1
		case len(c.stack) > 1 && c.stack[1].numbered:
			return &f.rules[f.next], int(c.stack[1].done)
		default:
			return &f.rules[f.next], -1
		}
	}
	return nil, -1
}

// pass moves past the rule, whose field has the number n.
func (c *cursor) pass(r *rule, n uint64) {
	c.stack[len(c.stack)-1].next++
	switch {
	case r.form == anEarliest:
		c.earliest = n
	case r.each != nil:
		c.stack = append(c.stack, frame{rules: r.each, times: n, numbered: r.numbered})
	case n < uint64(len(r.choices)):
		c.stack = append(c.stack, frame{rules: r.choices[n], times: 1})
	}
}

// A valueAnnotator names the fields in one part of a value by its grammar.
type valueAnnotator struct {
	*annotator
	cursor
	b     *rdb.Batch
	items []rdb.Item // that are yet to come
	last  bool       // part
}

// run names all that it can, and leaves the cursor ready for the next part.
func (a *valueAnnotator) run(marks []mark) {
	if a.owed > 0 {
		size := min(a.owed, uint64(a.left()))
		_, a.entry = a.rule()
		if a.field(a.owedTo, int(size), "continued"); size == a.owed {
			a.stack[len(a.stack)-1].next++
		}
		a.owed -= size
	}
	for a.left() > 0 && !a.stopped {
		var r *rule
		if r, a.entry = a.rule(); r == nil || !a.take(r) {
			break
		}
	}
	if a.endEntries(); len(a.stack) == 0 || a.last || a.left() > longestCarried {
		a.stack = nil
		a.field(unparsed, a.left(), "")
	}
	a.carried = slices.Clone(a.data[a.at:])
	a.marks = slices.DeleteFunc(marks, func(m mark) bool { return m.offset < a.offset() })
}

// take names a rule's field, and reports whether the part has it.
func (a *valueAnnotator) take(r *rule) bool {
	switch r.form {
	case theRest:
		a.pass(r, math.MaxUint64)
		return true
	case aString, aNodeID:
		return a.takeItem(r) || a.takeString(r)
	}
	size, n := r.form.measure(a.data[a.at:])
	if size == 0 {
		return false
	}
	var shown string
	if a.yield != nil {
		shown, a.meaning = r.form.describe(a.data[a.at:a.at+size], n, a.earliest)
	}
	a.field(r.name, size, shown)
	a.pass(r, n)
	return true
}

// takeItem takes a string that pkg/rdb has listed, as it has all that are compressed.
func (a *valueAnnotator) takeItem(r *rule) bool {
	for len(a.items) > 0 && (a.items[0].Offset < a.offset() || !isString(&a.items[0])) {
		a.items = a.items[1:]
	}
	if len(a.items) == 0 || a.items[0].Offset != a.offset() {
		return false
	}
	it, name := &a.items[0], r.name
	if it.Role.IsBlob() {
		name = it.Role.String()
	}
	var length, shown string
	if a.yield != nil {
		length, shown = a.describeItem(a.b, it)
		if id, ok := value.RawStreamID(a.b.Bytes(it)); ok && r.form == aNodeID {
			shown = id.String()
		} else if it.Role == rdb.RoleOther && it.Size > 0 {
			shown = text.Short(a.b.Bytes(it), valueWidth)
		}
	}
	a.upTo(it.DataOffset(), "length", length)
	a.upTo(it.End(), name, shown)
	a.pass(r, 0)
	return true
}

// isString is false for an item that marks a flaw, or spans some of a stream's numbers.
func isString(it *rdb.Item) bool { return it.DataOffset() > it.Offset }

func (a *valueAnnotator) takeString(r *rule) bool {
	head, size, isInt := measureString(a.data[a.at:])
	there := min(size, uint64(a.left()-head))
	if head == 0 || there < size && size <= longestCarried/2 && !a.last {
		return false
	}
	var length, shown string
	if data := a.data[a.at+head:][:there]; a.yield != nil {
		if length = text.Count(size, "byte"); isInt && there == size {
			shown = fmt.Sprint(value.Signed(data))
		}
		shown = cmp.Or(shown, text.Short(data, valueWidth))
	}
	a.field("length", head, length)
	a.field(r.name, int(there), shown)
	if a.owed, a.owedTo = size-there, r.name; a.owed == 0 {
		a.pass(r, 0)
	}
	return true
}
