package rdb

import "iter"

// Groups is [EntryReader.Entries] for a stream, but passes over its nodes unread,
// which is many times faster. So it starts with the [StreamInfo], whose FirstID
// is zero in a type from before Redis 7.0. Any other value yields nothing.
func (d *EntryReader) Groups(b *Batch, r *Record) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		if r.Kind != KindKey || r.Type.Kind() != "stream" {
			return
		}
		d.yield = yield
		if d.enter(b, r); r.First {
			d.next = (*EntryReader).startSkippingNodes
		}
		if d.err == nil {
			d.readPart(b, r)
		}
		if d.release(); d.yield != nil && d.err != nil {
			yield(nil, d.err)
		}
	}
}

func (d *EntryReader) startSkippingNodes() {
	if n := d.length(); d.whole() {
		d.stream.first = StreamID{}
		d.repeat(&d.left, n, (*EntryReader).skipNode, (*EntryReader).streamInfo)
	}
}

func (d *EntryReader) skipNode() {
	d.str()
	if d.str(); d.whole() {
		d.countDown(&d.left, (*EntryReader).skipNode, (*EntryReader).streamInfo)
	}
}
