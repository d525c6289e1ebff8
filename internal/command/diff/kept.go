package diff

import (
	"io"

	"github.com/zltool/zltool/internal/base/align"
)

// items are those of the keys that were asked for by name, on one side.
type items struct {
	tape tape
	// elements has a word for each element of a list.
	elements tape
	byKey    map[string]keptValue // by the name of the key's note
	names    map[string]bool      // of the keys, in any database

	open       keptValue
	head, name []byte
}

// A keptValue is where one key's items are. The zero keptValue has none.
type keptValue struct{ items, elements stretch }

func newItems() *items { return &items{byKey: map[string]keptValue{}, names: map[string]bool{}} }

func (k *items) start() {
	k.open = keptValue{stretch{tape: &k.tape, from: k.tape.spool.Len()}, stretch{tape: &k.elements, from: k.elements.spool.Len()}}
}

// add notes an item. The name of its note is the part and then its own, and the body its expiry and value.
func (k *items) add(it item, d digest) {
	k.name = append(append(k.name[:0], byte(it.part)), it.name...)
	n := note{marks: when(it.part.inOrder(), markInOrder), print: printOf(k.name), digest: d, name: k.name}
	var room [9]byte
	expiry := it.expiry.appendTo(room[:0])
	k.head = append(append(n.appendHead(k.head[:0], len(expiry)+len(it.value)), n.name...), expiry...)
	k.tape.write(k.head)
	if k.tape.write(it.value); !it.part.inOrder() {
		k.open.items.paired++
	}
}

func itemOf(n *note) *item {
	if n == nil {
		return nil
	}
	body := cursor(n.body)
	e := body.expiry()
	return &item{part(n.name[0]), n.name[1:], body, e}
}

func (k *items) addElement(element []byte) {
	d := digestOf(element)
	k.add(item{part: partElement, value: element}, d)
	k.elements.write(appendWord(k.head[:0], d.Lo))
}

func (k *items) finish(name []byte) {
	_, key := parseKeyName(name)
	k.open.items.to, k.open.elements.to = k.tape.spool.Len(), k.elements.spool.Len()
	k.byKey[string(name)], k.names[string(key)] = k.open, true
}

// sequence returns a value's elements, of which any but a list has none.
func (k *items) sequence(v keptValue) *align.Sequence {
	return align.NewSequence(io.NewSectionReader(&k.elements.spool, v.elements.from, v.elements.to-v.elements.from))
}

// A run reads a value's items of one part, in their order.
type run struct {
	reader
	part part
	at   int64
	next int64 // the index of the next item
}

func (v keptValue) run(p part) *run {
	return &run{reader: reader{stretch: v.items, ahead: readAhead}, part: p, at: v.items.from}
}

// step returns the next item's note, which lives until the next call, or nil at the end.
func (r *run) step() *note {
	for r.at < r.to {
		next, ok := r.read(r.at)
		if !ok {
			break
		}
		if r.at = next; part(r.note.name[0]) == r.part {
			r.next++
			return &r.note
		}
	}
	return nil
}

// seek returns the item of an index that is not below the last.
func (r *run) seek(index int64) *item {
	for r.next < index && r.step() != nil {
		continue
	}
	return itemOf(r.step())
}
