package salvage

import (
	"encoding/binary"
	"strconv"

	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/lzf"
	"github.com/zltool/zltool/pkg/rdb"
)

const (
	streamIDSize = 16
	// The longest LZF reference makes 264 bytes of 3.
	streamLZFRatio = 88
)

// A streamCursor takes fields one by one. Once it is bad they are all zero.
type streamCursor struct {
	in  *Input
	at  int64
	bad bool
}

func (s *Salvager) cursor(at int64) streamCursor { return streamCursor{in: s.In, at: at} }

func (c *streamCursor) take(n int) []byte {
	if !c.bad {
		if p := c.in.Bytes(c.at, n); len(p) >= n {
			c.at += int64(n)
			return p[:n]
		}
	}
	c.bad = true
	return nil
}

func (c *streamCursor) length() uint64 {
	const widest = 9
	n, width := rdb.ParseLength(c.in.Bytes(c.at, widest))
	if c.bad = c.bad || width == 0; c.bad {
		return 0
	}
	c.at += int64(width)
	return n
}

func (c *streamCursor) id() rdb.StreamID { return rdb.StreamID{Ms: c.length(), Seq: c.length()} }

func (c *streamCursor) rawID() rdb.StreamID {
	id, _ := value.RawStreamID(c.take(streamIDSize))
	return id
}

func (c *streamCursor) time() int64 {
	if p := c.take(8); p != nil {
		return int64(binary.LittleEndian.Uint64(p))
	}
	return 0
}

// sizes reads what stands before the data of a string that is no integer.
func (c *streamCursor) sizes() (stored, size uint64, compressed bool) {
	if p := c.in.Bytes(c.at, 1); len(p) > 0 && p[0] == encodedLZF {
		c.take(1)
		return c.length(), c.length(), true
	}
	size = c.length()
	return size, size, false
}

// name reads a string of no more than so many bytes.
func (c *streamCursor) name(longest uint64) []byte {
	if p := c.in.Bytes(c.at, 1); len(p) > 0 && p[0] >= encodedInt8 && p[0] < encodedLZF {
		c.take(1)
		return strconv.AppendInt(nil, value.Signed(c.take(1<<(p[0]-encodedInt8))), 10)
	}
	stored, size, compressed := c.sizes()
	if c.bad = c.bad || max(stored, size) > longest || size > stored*streamLZFRatio; c.bad {
		return nil
	}
	p := c.take(int(stored))
	if !compressed || c.bad {
		return p
	}
	name := make([]byte, size)
	c.bad = lzf.Decompress(name, p) != nil
	return name
}

func idAfter(id, other rdb.StreamID) bool { return value.CompareIDs(id, other) > 0 }

func laterID(a, b rdb.StreamID) rdb.StreamID {
	if idAfter(a, b) {
		return a
	}
	return b
}

func appendStreamID(dst []byte, id rdb.StreamID) []byte {
	return rdb.AppendLength(rdb.AppendLength(dst, id.Ms), id.Seq)
}

func appendRawID(dst []byte, id rdb.StreamID) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(dst, id.Ms), id.Seq)
}

// streamZeros is more zeros than any field of a stream has, or than LZF leaves.
var streamZeros [24]byte

func (r *streamReader) zeroedAt(at int64) bool {
	p := r.In.Bytes(at, len(streamZeros))
	return len(p) >= len(streamZeros) && [len(streamZeros)]byte(p) == streamZeros
}
