package salvage

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/lzf"
	"github.com/zltool/zltool/pkg/rdb"
)

// A streamPiece is sound nodes that follow each other, or one that is not sound.
type streamPiece struct {
	rdb.Stretch
	base           rdb.StreamID // of its first node
	oldest, newest rdb.StreamID // of the live entries
	last           rdb.StreamID // of any entry
	nodes          int64
	live, claimed  int64      // entries that it keeps, and that its nodes count
	names          uint64     // a sum of its first node's field names
	runs           []entryRun // that it keeps, if it is torn

	torn      bool // it has to be written anew, and reaches up to whatever was found next
	blotched  bool // it is sound but for what a value holds
	intact    bool // it is torn, but has all its entries
	inner     bool // it has sound neighbours, in order
	pastBreak bool // the stream's start does not lead to it
}

// A streamHead is what stands before the data of a node.
type streamHead struct {
	base               rdb.StreamID
	data, stored, size int64
	compressed         bool
	// agrees says that the listpack gives itself the same size, which chance does not bring about.
	agrees bool
}

func (h streamHead) end() int64 { return h.data + h.stored }

// cost is that of reading the node. Bytes that LZF repeats are cheap.
func (h streamHead) cost() int64 { return h.stored + h.size/8 }

// streamNodeAt costs little, whatever the sizes are. It passes over the length of the id.
func (s *Salvager) streamNodeAt(at int64) (h streamHead, ok bool) {
	const sizeField, firstTokens = 4, 40
	c := s.cursor(at + 1)
	h.base = c.rawID()
	stored, size, compressed := c.sizes()
	if c.bad {
		return h, false
	}
	most := uint64(min(s.In.MaxString, int64(^uint(0)>>3)))
	h.data, h.stored, h.size, h.compressed = c.at, int64(min(stored, most)), int64(min(size, most)), compressed
	start := s.In.Bytes(c.at, firstTokens)
	if compressed && len(start) > 1 && start[1] == byte(size) {
		start = inflate(make([]byte, sizeField+264), start[:min(len(start), firstTokens)])
	} else if compressed {
		start = nil
	}
	h.agrees = len(start) >= sizeField && uint64(binary.LittleEndian.Uint32(start)) == size &&
		size > listpack.HeaderSize && max(stored, size) <= most && size <= stored*streamLZFRatio && stored <= 2*size
	return h, true
}

// inflate returns as much of the output as comes before the first bad token.
func inflate(dst, src []byte) []byte {
	var corrupt *lzf.CorruptError
	if errors.As(lzf.Decompress(dst, src), &corrupt) {
		return dst[:corrupt.Decoded]
	}
	return dst
}

// stored returns the bytes of a stretch, or as many as there are.
func (r *streamReader) stored(from, to int64) []byte {
	p := r.In.Bytes(from, int(to-from))
	return p[:min(int64(len(p)), to-from)]
}

// inflated is inflate into a buffer that the next call takes again.
func (r *streamReader) inflated(src []byte, most int64) []byte {
	size, _ := lzf.DecodedLen(src)
	size = min(size, int(most))
	r.buffer = slices.Grow(r.buffer[:0], size)
	return inflate(r.buffer[:size], src)
}

// open reads a node as its head describes it.
func (r *streamReader) open(h streamHead) (n value.DamagedNode, ok bool) {
	if !h.agrees || !r.affords() {
		return n, false
	}
	data := r.stored(h.data, h.end())
	if h.compressed {
		if size, err := lzf.DecodedLen(data); err != nil || int64(size) != h.size {
			data = r.inflated(data, h.size-1) // which leaves it short
		} else {
			data = r.inflated(data, h.size)
		}
	}
	return value.OpenNode(h.base, data)
}

// startsNode asks for a first entry, as other listpacks can follow a byte of 16.
func (r *streamReader) startsNode(at int64) bool {
	if p := r.In.Bytes(at, 1); len(p) == 0 || p[0] != streamIDSize {
		return false
	}
	h, _ := r.streamNodeAt(at)
	if !h.agrees || !r.affords() {
		return false
	}
	n, ok := r.open(h)
	if ok {
		_, ok = n.Entry(n.Names.To)
	}
	if !ok {
		r.waste(h.cost())
	}
	return ok
}

// soundNode reads a node that the strictest server takes, and whose ids rise.
func (r *streamReader) soundNode(at int64, h streamHead) (p streamPiece, ok bool) {
	const uncounted = 1<<16 - 1
	n, ok := r.open(h)
	if !ok || int64(len(n.Data)) != h.size || r.In.Bytes(at, 1)[0] != streamIDSize {
		return p, false
	}
	p = streamPiece{Stretch: rdb.Stretch{From: at, To: h.end()}, base: h.base, nodes: 1, claimed: n.Live, names: namesOf(&n)}
	habit := r.habit
	next, values := n.Names.To, 2+n.Names.Values
	for i := range n.Live + n.Deleted {
		e, ok := n.Entry(next)
		if !ok || !p.take(e) {
			return p, false
		}
		if i > 0 {
			habit.learn(p.last, e.ID)
		}
		p.blotched = habit.look(e.Longest) || p.blotched
		next, values, p.last = e.To, values+e.Values, e.ID
	}
	count := int(binary.LittleEndian.Uint16(n.Data[listpack.HeaderSize-2:]))
	if next != len(n.Data)-1 || n.Data[next] != endByte || count != values && count != uncounted || p.live != n.Live || p.live == 0 {
		return p, false
	}
	r.habit = habit
	r.habit.mostEntries = max(habit.mostEntries, n.Live+n.Deleted)
	return p, true
}

func namesOf(n *value.DamagedNode) uint64 { return rdb.CRC64(0, n.Data[n.Names.From:n.Names.To]) }

// take counts an entry, unless it is live and out of order. XSETID can go back below one that is deleted.
func (p *streamPiece) take(e value.NodeEntry) bool {
	if !e.Live {
		return true
	}
	if !idAfter(e.ID, p.newest) || idAfter(p.base, e.ID) {
		return false
	}
	if p.live++; p.live == 1 {
		p.oldest = e.ID
	}
	p.newest = e.ID
	return true
}
