package lua

import (
	"errors"
	"iter"
	"maps"
	"math"
)

// A Table is a Lua table.
type Table struct {
	entries map[Value]Value
	// positions counts the keys 1, 2, 3 and so on, with or without gaps.
	positions int
	// length is how many of them are known to run from 1 without a gap.
	length int
	// most is how many entries it has had at once. A map does not shrink.
	most int

	sealed bool
	prefix string
}

// Sealed returns a table that cannot be changed, and in which it is an error to
// look up what is not there. Errors put prefix before the key.
func Sealed(prefix string, fields map[string]Value) *Table {
	t := &Table{entries: map[Value]Value{}, sealed: true, prefix: prefix}
	for name, v := range fields {
		t.entries[String(name)] = v
	}
	return t
}

// A Watched is a field of a sealed table that notes when it is read.
type Watched struct {
	Value
	Read *bool
}

// Get returns the value at key.
func (t *Table) Get(key Value) (Value, error) {
	v := t.entries[key]
	if w, ok := v.(Watched); ok {
		v, *w.Read = w.Value, true
	}
	if v == nil && t.sealed {
		return nil, errors.New(t.name(key) + " does not exist while a library loads")
	}
	return v, nil
}

// All yields the entries, in no order.
func (t *Table) All(b *Budget) iter.Seq2[Value, Value] {
	b.Spend(t.most)
	return maps.All(t.entries)
}

func (t *Table) name(key Value) string {
	name, ok := ToString(key)
	if !ok {
		name = "[" + describe(key) + "]"
	}
	return t.prefix + quote(name)
}

func (t *Table) set(key, v Value) error {
	n, numeric := key.(Number)
	switch {
	case t.sealed:
		return errors.New(t.name(key) + " cannot be set")
	case key == nil || numeric && math.IsNaN(float64(n)):
		return errors.New("a table's key is nil or NaN")
	}
	before := len(t.entries)
	switch {
	case v == nil:
		delete(t.entries, key)
	case t.entries == nil:
		t.entries = map[Value]Value{key: v}
	default:
		t.entries[key] = v
	}
	t.most = max(t.most, len(t.entries))
	if numeric && n >= 1 && float64(n) == math.Floor(float64(n)) {
		t.positions += len(t.entries) - before
		if v == nil && n <= Number(t.length) {
			t.length = int(n) - 1
		}
	}
	return nil
}

// border returns #t. With gaps, that depends on how the server laid t out.
func (t *Table) border(b *Budget) int {
	for t.entries[Number(t.length+1)] != nil {
		b.Spend(valueCost)
		t.length++
	}
	if t.length != t.positions {
		giveUp("it takes the length of a table with gaps")
	}
	return t.length
}
