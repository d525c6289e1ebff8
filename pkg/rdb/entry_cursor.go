package rdb

import (
	"encoding/binary"
	"slices"

	"github.com/zltool/zltool/pkg/lzf"
	"github.com/zltool/zltool/pkg/packed"
)

// A cursor reads numbers and strings from bytes that are known to frame. Once
// they run out, every read gives zero.
type cursor struct {
	in       []byte
	wanted   int    // more bytes, by the read that ran out
	carried  []byte // the start of a step that the last part ended in
	borrowed bool   // carried lies in that part's batch
	text     []byte // what the strings of one entry decode to

	// The batch that in ends in, if any, has decompressed most strings already.
	batch *Batch
	items []Item
	inEnd int64
}

func (c *cursor) open(in []byte, b *Batch, r *Record) {
	c.in, c.wanted, c.batch, c.items = in, 0, b, nil
	if b != nil {
		c.items, c.inEnd = b.Items(r), r.End
	}
}

// whole reports whether all that was read was there.
func (c *cursor) whole() bool { return c.wanted == 0 }

// has reports whether n more bytes are there.
func (c *cursor) has(n int) bool {
	if c.wanted == 0 && n > len(c.in) {
		c.wanted = n - len(c.in)
	}
	return c.wanted == 0
}

func (c *cursor) bytes(n int) []byte {
	if !c.has(n) {
		return nil
	}
	p := c.in[:n:n]
	c.in = c.in[n:]
	return p
}

func (c *cursor) byte() byte {
	if p := c.bytes(1); p != nil {
		return p[0]
	}
	return 0
}

func (c *cursor) uint64() uint64 {
	if p := c.bytes(8); p != nil {
		return binary.LittleEndian.Uint64(p)
	}
	return 0
}

func (c *cursor) length() uint64 {
	n, width := ParseLength(c.in)
	if width == 0 {
		width = len(c.in) + 1
	}
	if c.bytes(width) == nil {
		return 0
	}
	return n
}

// A storedString is a string that has been read but not decoded, so that a
// step which is run again does not decompress twice.
type storedString struct {
	all  []byte // lengths and data
	head int    // bytes before the data
	size int    // of LZF's output
	left int    // bytes of the input from its start
}

func (c *cursor) str() storedString {
	if !c.has(1) {
		return storedString{}
	}
	start, s := c.in, storedString{left: len(c.in)}
	var stored int
	switch first := start[0]; {
	case first < encInt8:
		stored = int(c.length())
	case first == encLZF:
		c.byte()
		stored = int(c.length())
		s.size = int(c.length())
	default:
		stored = 1 << (c.byte() - encInt8)
	}
	if s.head = len(start) - len(c.in); c.has(stored) {
		c.in, s.all = c.in[stored:], start[:s.head+stored:s.head+stored]
	}
	return s
}

func (c *cursor) decode(s storedString) String {
	data := s.all[s.head:]
	switch first := s.all[0]; {
	case first == encLZF:
		data = c.decompress(s)
	case first >= encInt8:
		at := len(c.text)
		c.text = appendInt(c.text, data)
		data = c.textFrom(at)
	}
	return String{data, s.all, data}
}

func (c *cursor) decompress(s storedString) []byte {
	for offset := c.inEnd - int64(s.left); len(c.items) > 0 && c.items[0].Offset <= offset; c.items = c.items[1:] {
		// A batch keeps no bytes of a huge RoleOther.
		if it := &c.items[0]; it.Offset == offset && it.Compressed() && it.Size == s.size {
			return c.batch.Bytes(it)
		}
	}
	at := len(c.text)
	c.text = slices.Grow(c.text, s.size)[:at+s.size]
	_ = lzf.Decompress(c.text[at:], s.all[s.head:]) // its item is sound
	return c.textFrom(at)
}

func (c *cursor) textFrom(at int) []byte { return c.text[at:len(c.text):len(c.text)] }

// unpack returns a value of a blob as a String.
func (c *cursor) unpack(v packed.Value) String {
	if !v.IsInt {
		return String{Bytes: v.Str}
	}
	at := len(c.text)
	c.text = packed.AppendInt(c.text, v.Int)
	return String{Bytes: c.textFrom(at)}
}
