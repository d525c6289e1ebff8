package diff

import (
	"bytes"
	"cmp"
	"iter"

	"github.com/zltool/zltool/internal/render/text"
)

// A Change says how a key, or something in it, differs.
type Change string

// The changes. The last three are only of a list's elements.
const (
	same     Change = ""
	Added    Change = "added"
	Removed  Change = "removed"
	Changed  Change = "changed"
	Expiry   Change = "expiry" // and nothing else
	Popped   Change = "popped"
	Pushed   Change = "pushed"
	Inserted Change = "inserted"
)

func changeOf(inOld, inNew bool) Change {
	switch {
	case !inOld:
		return Added
	case !inNew:
		return Removed
	}
	return Changed
}

// A verdict is how one selected key compares.
type verdict struct {
	name   []byte // of its notes
	change Change
	doubt  string
	// old and new are nil where the key is absent. If it is the same they may be one.
	old, new *summary
}

// verdicts yields those of the new snapshot's keys in its order, and then those of
// the removed. Each lives until the next.
func (c *comparison) verdicts() iter.Seq[*verdict] {
	return func(yield func(*verdict) bool) {
		var v verdict
		var old, now summary
		for m := range c.index.matches(c.new.all()) {
			var oldMarks, newMarks marks
			if v = (verdict{}); m.old != nil {
				oldMarks = m.old.marks()
			}
			if m.new != nil {
				newMarks = m.new.marks | when(c.new.repeated[m.new.print], markRepeat)
			}
			if (oldMarks|newMarks)&markPicked == 0 {
				continue
			}
			if m.new != nil {
				now.parse(m.new.body)
				v.name, v.new = m.new.name, &now
			}
			equal := m.equal() && (oldMarks|newMarks)&(markDamaged|markRepeat) == 0
			if equal && now.traits&hasExtras == 0 {
				v.old = &now
			} else if n := m.oldNote(); n != nil {
				old.parse(n.body)
				v.name, v.old = n.name, &old
			} else if m.old != nil {
				return // the tape has the error
			}
			if !equal || bothDiffer(v.old.extras.limits, now.extras.limits) {
				c.judge(&v, oldMarks, newMarks)
			}
			if !yield(&v) {
				return
			}
		}
	}
}

// judge names the change in a key that is not the same.
func (c *comparison) judge(v *verdict, old, now marks) {
	own := cmp.Or(
		onSides("damaged in", old&markDamaged != 0, now&markDamaged != 0),
		onSides("appears twice in", old&markRepeat != 0, now&markRepeat != 0))
	v.change = changeOf(v.old != nil, v.new != nil)
	if v.change == Changed && own == "" && v.old.values == v.new.values && !bothDiffer(v.old.extras.limits, v.new.extras.limits) {
		v.change = Expiry
	}
	v.doubt = c.doubt(v.change, own)
}

// latest returns the key as it is now, or else as it was.
func (v *verdict) latest() *summary { return cmp.Or(v.new, v.old) }

// growth counts nothing for a key that is the same, however it is laid out in the two files.
func (v *verdict) growth() (bytes int64) {
	if v.change == same {
		return 0
	}
	if v.new != nil {
		bytes = v.new.memory
	}
	if v.old != nil {
		bytes -= v.old.memory
	}
	return bytes
}

func (v *verdict) key() Key {
	db, name := parseKeyName(v.name)
	return Key{
		DB: db, Key: text.Bytes(bytes.Clone(name)), Type: v.latest().typ.Kind(), Change: v.change, Doubt: v.doubt,
		GrowthBytes: v.growth(), Old: v.old.state(), New: v.new.state(),
	}
}

func (s *summary) state() *State {
	if s == nil {
		return nil
	}
	return &State{s.typ.Kind(), s.length, s.memory, s.expiry.pointer()}
}
