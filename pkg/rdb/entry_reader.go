package rdb

import (
	"bytes"
	"errors"
	"iter"
)

var errOutOfOrder = errors.New("rdb: the entries before this part of the value were not all read")

// An EntryReader gives the entries of the records that a [Scanner] framed. It
// holds one entry at a time, and the file's hash templates. The zero EntryReader
// is ready to read.
type EntryReader struct {
	cursor
	progress
	templates map[uint64][]String
	yield     func(Entry, error) bool

	// The entries that it lends.
	element Element
	field   Field
	member  Member
	stream  streamEntries
}

// A step reads the bytes of one entry, or of what stands between entries, and
// says which step is next. A batch may end within those bytes, and then the step
// is run again from its start, so it changes nothing until [cursor.whole] holds.
type step func(*EntryReader)

// progress is how far one value has been read.
type progress struct {
	typ   Type
	next  step  // nil at the end
	start int64 // of the value
	end   int64 // of the last part
	err   error

	left     uint64 // entries or nodes
	index    uint64 // of the next element or templated field
	earliest int64
	names    []String // of a templated hash
}

// Learn takes note of a record that later values may refer to, which is a hash
// template. Give it every part of every [KindOpcode] record, in order.
func (d *EntryReader) Learn(b *Batch, r *Record) {
	if r.Opcode != OpHashTemplate || r.Kind != KindOpcode {
		return
	}
	if d.templates == nil {
		d.templates = map[uint64][]String{}
	}
	items := b.Items(r)
	names, known := d.templates[r.Len]
	if r.Broken || b.firstFault(items) != nil || known == r.First {
		delete(d.templates, r.Len)
		return
	}
	for i := range items {
		names = append(names, String{Bytes: bytes.Clone(b.Bytes(&items[i]))})
	}
	d.templates[r.Len] = names
}

// Entries yields, after Decode, the entries that end in one part of a key's
// value. Read every part of a value in order, each to its end; whole values may
// be passed over. A record that is no key yields nothing.
//
// The error is an [*UnsupportedError] for a type that is opaque, such as a
// module's, and a [*CorruptError] for damage. It ends the value: each later part
// yields it again. Duplicates and entries out of order are no error.
func (d *EntryReader) Entries(b *Batch, r *Record) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		if r.Kind != KindKey {
			return
		}
		d.yield = yield
		if d.enter(b, r); d.err == nil {
			d.readPart(b, r)
		}
		if d.release(); d.yield != nil && d.err != nil {
			yield(nil, d.err)
		}
	}
}

// release lets go of the batch, and of the memory that a huge string took.
func (d *EntryReader) release() {
	d.in, d.batch, d.items, d.text = nil, nil, nil, reusable(d.text)
	d.element, d.field, d.member = Element{}, Field{}, Member{}
	d.stream.release()
}

// enter checks that a part is sound, and follows the last.
func (d *EntryReader) enter(b *Batch, r *Record) {
	if r.First {
		d.progress = progress{typ: r.Type, next: r.Type.layout().read, start: r.ValueOffset, earliest: 1}
		d.dropCarried()
	} else if r.Offset != d.end {
		d.fail(errOutOfOrder)
	}
	d.end = r.End
	if fault := b.firstFault(b.Items(r)); fault != nil {
		d.fail(fault)
	} else if r.Broken {
		d.fail(corrupt(CodeTruncated, r.End, "the value runs into damage"))
	}
}

func (d *EntryReader) readPart(b *Batch, r *Record) {
	from := max(r.Offset, r.ValueOffset)
	rest := d.finishCarried(b.Span(from, r.End))
	if len(d.carried) == 0 {
		d.open(rest, b, r)
		for d.next != nil && d.err == nil && d.attempt() {
			continue
		}
	}
	if r.Last && d.next != nil {
		d.fail(corrupt(CodeTruncated, r.End, "the value ends before its last entry"))
	}
}

// finishCarried completes the step that the last part ended in. It copies just
// the bytes that the step asks for, and returns the others.
func (d *EntryReader) finishCarried(part []byte) (rest []byte) {
	for len(d.carried) > 0 && len(part) > 0 {
		n := min(d.wanted, len(part))
		d.carried, d.wanted, part = append(d.carried, part[:n]...), d.wanted-n, part[n:]
		if d.wanted == 0 {
			d.open(d.carried, nil, nil)
			if d.carried = d.carried[:0]; d.attempt() {
				d.dropCarried()
			}
		}
	}
	return part
}

// attempt runs the next step. If its bytes are not all there, it carries those
// that are over to the next part, and reports false.
func (d *EntryReader) attempt() bool {
	start := d.in
	d.text = d.text[:0]
	if d.next(d); d.whole() {
		return true
	}
	d.carry(start)
	return false
}

func (d *EntryReader) carry(start []byte) {
	const spare = 32 // for the numbers after a long string
	switch b, need := d.batch, len(start)+d.wanted; {
	case b != nil && len(start) > holdString && reusable(b.buf) == nil:
		// No Scanner fills so large a buffer again, and it has room for the rest.
		end := int(d.inEnd - b.Offset)
		d.carried, d.borrowed = b.buf[end-len(start):end], true
	case need > cap(d.carried):
		d.carried = append(make([]byte, 0, need+spare), start...)
	default:
		d.carried = append(d.carried, start...)
	}
}

func (d *EntryReader) dropCarried() {
	if d.carried = reusable(d.carried); d.borrowed {
		d.carried, d.borrowed = nil, false
	}
}

// give yields an entry, unless the value has ended in an error.
func (d *EntryReader) give(e Entry) {
	if d.err == nil && !d.yield(e, nil) {
		d.yield, d.err = nil, errOutOfOrder
	}
}

func (d *EntryReader) fail(err error) {
	if d.err == nil {
		d.err = err
	}
}

// damaged reports a fault within a blob, which is placed at the value's start.
func (d *EntryReader) damaged(code Code, message string) {
	d.fail(corrupt(code, d.start, message))
}

func (d *EntryReader) refuse() {
	d.fail(&UnsupportedError{Offset: d.start, Message: "a " + d.typ.String() + " has no entries that can be read"})
}

// repeat has each run n times, and then after. Each ends with a call of countDown.
func (d *EntryReader) repeat(left *uint64, n uint64, each, after step) {
	if *left, d.next = n, each; n == 0 {
		d.next = after
	}
}

func (d *EntryReader) countDown(left *uint64, each, after step) { d.repeat(left, *left-1, each, after) }
