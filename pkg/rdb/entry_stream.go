package rdb

import (
	"encoding/binary"

	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/packed"
)

// streamEntries are a stream's part of an EntryReader.
type streamEntries struct {
	entry    StreamEntry
	info     StreamInfo
	group    StreamGroup
	pending  StreamPending
	consumer StreamConsumer
	claim    StreamClaim

	names                  []String // that a node's entries may share
	first                  StreamID // of the live entries
	groups, consumers, ids uint64   // left
}

// release forgets the bytes that were lent.
func (s *streamEntries) release() {
	s.entry.Fields, s.names, s.group.Name, s.consumer.Name = nil, nil, String{}, String{}
}

func (c *cursor) streamID() StreamID { return StreamID{Ms: c.length(), Seq: c.length()} }

// rawID reads an id in the form that sorts as bytes.
func rawID(p []byte) StreamID {
	if len(p) != len(streamID{}) {
		return StreamID{}
	}
	return StreamID{binary.BigEndian.Uint64(p), binary.BigEndian.Uint64(p[8:])}
}

func (d *EntryReader) startStream() {
	if n := d.length(); d.whole() {
		d.stream.first = StreamID{}
		d.repeat(&d.left, n, (*EntryReader).streamNode, (*EntryReader).streamInfo)
	}
}

// streamNode reads an id and a listpack whose entries count from it:
//
//	live, deleted, n, n names, 0
//	flags, ms, seq, n values, size               for each entry with those names
//	flags, ms, seq, m, m names and values, size  for each other
func (d *EntryReader) streamNode() {
	id := d.str()
	blob := d.str()
	if !d.whole() {
		return
	}
	d.countDown(&d.left, (*EntryReader).streamNode, (*EntryReader).streamInfo)
	base, s := rawID(d.decode(id).Bytes), &d.stream
	node := nodeCursor{blob: d.decode(blob).Bytes, at: listpack.HeaderSize}
	entries := node.count() + node.count()
	s.names = s.names[:0]
	for n := node.count(); n > 0 && !node.bad; n-- {
		s.names = append(s.names, d.unpack(node.next()))
	}
	node.expect(0)
	for kept := len(d.text); entries > 0 && !node.bad && d.err == nil; entries-- {
		if d.text = d.text[:kept]; d.streamEntry(&node, base) && !node.bad {
			if s.first == (StreamID{}) {
				s.first = s.entry.ID
			}
			d.give(&s.entry)
		}
	}
	if node.bad || node.at != len(node.blob)-1 {
		d.damaged(CodeStream, "a node's counts and fields do not agree with its entries")
	}
}

func (d *EntryReader) streamEntry(node *nodeCursor, base StreamID) (live bool) {
	const flagDeleted, flagSameNames, leadingNumbers = 1, 2, 3
	e, flags := &d.stream.entry, node.count()
	e.ID = StreamID{base.Ms + uint64(node.number()), base.Seq + uint64(node.number())}
	e.Fields = e.Fields[:0]
	if flags&flagSameNames != 0 {
		for _, name := range d.stream.names {
			e.Fields = append(e.Fields, Field{Name: name, Value: d.unpack(node.next())})
		}
		node.expect(leadingNumbers + len(e.Fields))
	} else {
		for n := node.count(); n > 0 && !node.bad; n-- {
			e.Fields = append(e.Fields, Field{Name: d.unpack(node.next()), Value: d.unpack(node.next())})
		}
		node.expect(leadingNumbers + 1 + 2*len(e.Fields))
	}
	return flags&flagDeleted == 0
}

// A nodeCursor takes the values of a sound listpack one by one.
type nodeCursor struct {
	blob []byte
	at   int
	bad  bool // a value was missing, or not what its place needs
}

func (c *nodeCursor) next() packed.Value {
	e, err := listpack.ReadEntry(c.blob, c.at)
	if err != nil {
		c.bad = true
		return packed.Value{}
	}
	c.at += e.Size()
	return e.Value
}

func (c *nodeCursor) number() int64 {
	v := c.next()
	c.bad = c.bad || !v.IsInt
	return v.Int
}

func (c *nodeCursor) count() int64 {
	const most = 1 << 32 // which no listpack has room for
	n := c.number()
	c.bad = c.bad || n < 0 || n > most
	return n
}

func (c *nodeCursor) expect(n int) { c.bad = c.number() != int64(n) || c.bad }

func (d *EntryReader) streamInfo() {
	s := &d.stream
	s.info = StreamInfo{Length: d.length(), LastID: d.streamID(), FirstID: s.first}
	if s.info.Added = s.info.Length; d.typ >= TypeStreamListpacks2 {
		s.info.FirstID, s.info.MaxDeletedID, s.info.Added = d.streamID(), d.streamID(), d.length()
	}
	// What may follow the groups is no entry.
	if groups := d.length(); d.whole() {
		d.repeat(&s.groups, groups, (*EntryReader).streamGroup, nil)
		d.give(&s.info)
	}
}

func (d *EntryReader) streamGroup() {
	s, name := &d.stream, d.str()
	if s.group = (StreamGroup{LastID: d.streamID(), Read: -1}); d.typ >= TypeStreamListpacks2 {
		s.group.Read = int64(d.length())
	}
	if pending := d.length(); d.whole() {
		s.group.Name = d.decode(name)
		d.repeat(&s.ids, pending, (*EntryReader).streamPending, (*EntryReader).startConsumers)
		d.give(&s.group)
	}
}

func (d *EntryReader) streamPending() {
	s := &d.stream
	if s.pending = (StreamPending{rawID(d.bytes(len(streamID{}))), int64(d.uint64()), d.length()}); d.whole() {
		d.countDown(&s.ids, (*EntryReader).streamPending, (*EntryReader).startConsumers)
		d.give(&s.pending)
	}
}

func (d *EntryReader) startConsumers() {
	if n := d.length(); d.whole() {
		d.repeat(&d.stream.consumers, n, (*EntryReader).streamConsumer, (*EntryReader).startReleased)
	}
}

func (d *EntryReader) streamConsumer() {
	s, name := &d.stream, d.str()
	seen := int64(d.uint64())
	if s.consumer = (StreamConsumer{SeenMs: seen, ActiveMs: seen}); d.typ >= TypeStreamListpacks3 {
		s.consumer.ActiveMs = int64(d.uint64())
	}
	if claims := d.length(); d.whole() {
		s.consumer.Name = d.decode(name)
		d.repeat(&s.ids, claims, (*EntryReader).streamClaim, (*EntryReader).endConsumer)
		d.give(&s.consumer)
	}
}

func (d *EntryReader) streamClaim() {
	d.claim(false, (*EntryReader).streamClaim, (*EntryReader).endConsumer)
}

func (d *EntryReader) streamRelease() {
	d.claim(true, (*EntryReader).streamRelease, (*EntryReader).endGroup)
}

func (d *EntryReader) claim(released bool, each, after step) {
	s := &d.stream
	if s.claim = (StreamClaim{rawID(d.bytes(len(streamID{}))), released}); d.whole() {
		d.countDown(&s.ids, each, after)
		d.give(&s.claim)
	}
}

func (d *EntryReader) endConsumer() {
	d.countDown(&d.stream.consumers, (*EntryReader).streamConsumer, (*EntryReader).startReleased)
}

func (d *EntryReader) startReleased() {
	if d.typ < TypeStreamListpacks5 {
		d.endGroup()
	} else if n := d.length(); d.whole() {
		d.repeat(&d.stream.ids, n, (*EntryReader).streamRelease, (*EntryReader).endGroup)
	}
}

func (d *EntryReader) endGroup() { d.countDown(&d.stream.groups, (*EntryReader).streamGroup, nil) }
