package salvage

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"

	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/lzf"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// The first bytes of a length of 64 bits, and of strings that are not stored as they are.
const (
	widestLength = 0x81
	encodedInt8  = 0xC0
	encodedLZF   = 0xC3
)

// zeroRun is more zeros than a member starts with. Fewer are a name and a score.
const zeroRun = 16

var zeros [512]byte // a disk's sector

// A cell is one part of a member. Only a string has text.
type cell struct {
	text   []byte
	from   int64
	stored byte // 0 for a plain string, or its first byte
}

// A member is what some bytes read as.
type member struct {
	from, to int64
	cells    [mostParts]cell
	// rank falls from one member to the next in a sorted set, and in an array.
	rank   float64
	index  uint64
	expiry int64 // as it is stored, or 0 for none
	// spoiled says that its end is known, but no server would load it.
	spoiled bool
	// padded says that a length takes more bytes than a server gives it.
	padded bool
}

// A reading says whether bytes frame as a member.
type reading uint8

const (
	framed reading = iota
	unframed
	tooLong // for the limit that was set, and so not read
	cutOff  // by the end of the input
)

// A reader reads members at any offset. The text of one lives until the next.
type reader struct {
	in *Input
	*layout
	earliest uint64
	// effort counts the work done, in members and in runs of bytes.
	effort  *int64
	scratch [mostParts][]byte
}

const bytesPerEffort = 64

// read takes no string of more than longest bytes.
func (r *reader) read(at, longest int64, m *member) reading {
	*r.effort++
	*m = member{from: at, to: at}
	if p := r.in.Bytes(at, zeroRun); len(p) > 0 && p[0] == 0 && bytes.HasPrefix(p, zeros[:zeroRun]) {
		return unframed
	}
	for i, p := range r.parts {
		m.cells[i].from = m.to
		if got := r.readPart(p, i, longest, m); got != framed {
			return got
		}
	}
	return framed
}

func (r *reader) readPart(p part, i int, longest int64, m *member) reading {
	switch p {
	case partString:
		return r.readString(i, longest, m)
	case partTextScore:
		return r.readTextScore(m)
	case partTagged:
		return r.readTagged(i, longest, m)
	case partScore, partExpiry:
		word, got := r.take(m, 8)
		if got != framed {
			return got
		}
		if bits := binary.LittleEndian.Uint64(word); p == partScore {
			m.rank = math.Float64frombits(bits)
			m.spoiled = m.spoiled || math.IsNaN(m.rank)
		} else if bits != math.MaxUint64 {
			m.expiry, m.spoiled = int64(bits), m.spoiled || int64(bits) < 0
		}
		return framed
	}
	n, got := r.readLength(m)
	if p == partIndex {
		m.index, m.rank, m.spoiled = n, -float64(n), n == math.MaxUint64
	} else if n != 0 {
		m.expiry, m.spoiled = int64(n), n > rdb.MaxFieldExpiry+1 || r.earliest+n-1 > rdb.MaxFieldExpiry
	}
	return got
}

func (r *reader) take(m *member, n int64) ([]byte, reading) {
	p := r.in.Bytes(m.to, int(n))
	if int64(len(p)) < n {
		return nil, cutOff
	}
	m.to += n
	return p[:n], framed
}

func (r *reader) readLength(m *member) (uint64, reading) {
	const widest = 9
	p := r.in.Bytes(m.to, widest)
	n, width := rdb.ParseLength(p)
	switch m.to += int64(width); {
	case width > 0:
		var room [widest]byte
		m.padded = m.padded || width > 1 && width > len(rdb.AppendLength(room[:0], n))
		return n, framed
	case len(p) == 0 || p[0] <= widestLength:
		return 0, cutOff
	}
	return 0, unframed
}

func (r *reader) readString(i int, longest int64, m *member) reading {
	c, first := &m.cells[i], r.in.Bytes(m.to, 1)
	if len(first) > 0 && first[0] >= encodedInt8 && first[0] <= encodedLZF {
		c.stored = first[0]
		if m.to++; c.stored != encodedLZF {
			return r.readInt(i, m)
		}
	}
	stored, got := r.readLength(m)
	size := stored
	if c.stored == encodedLZF && got == framed {
		size, got = r.readLength(m)
	}
	switch {
	case got != framed:
		return got
	case max(stored, size) > uint64(min(r.in.MaxString, math.MaxInt/4)):
		return unframed
	case int64(max(stored, size)) > longest:
		return tooLong
	}
	if c.text, got = r.take(m, int64(stored)); got == framed && c.stored == encodedLZF {
		r.decompress(i, int(size), m)
	}
	return got
}

func (r *reader) readInt(i int, m *member) reading {
	p, got := r.take(m, 1<<(m.cells[i].stored-encodedInt8))
	r.scratch[i] = packed.AppendInt(r.scratch[i][:0], value.Signed(p))
	m.cells[i].text = r.scratch[i]
	return got
}

func (r *reader) decompress(i, size int, m *member) {
	c := &m.cells[i]
	*r.effort += int64(len(c.text)) / bytesPerEffort
	if n, err := lzf.DecodedLen(c.text); err != nil || n != size || n == 0 {
		c.text, m.spoiled = nil, true
		return
	}
	*r.effort += int64(size) / bytesPerEffort
	r.scratch[i] = slices.Grow(r.scratch[i][:0], size)[:size]
	m.spoiled = lzf.Decompress(r.scratch[i], c.text) != nil || m.spoiled
	c.text = r.scratch[i]
}

func (r *reader) readTextScore(m *member) reading {
	const nan, plusInfinity = 253, 254
	size, got := r.take(m, 1)
	switch {
	case got != framed:
	case size[0] == nan:
		m.spoiled = true
	case size[0] == plusInfinity:
		m.rank = math.Inf(1)
	case size[0] > plusInfinity:
		m.rank = math.Inf(-1)
	default:
		var digits []byte
		digits, got = r.take(m, int64(size[0]))
		score, ok := rdb.PackedScore(packed.Value{Str: digits})
		m.rank, m.spoiled = score, m.spoiled || !ok
	}
	return got
}

func (r *reader) readTagged(i int, longest int64, m *member) reading {
	const tagString, tagShortString, longestShort = 0, 3, 7
	tag, got := r.take(m, 1)
	switch {
	case got != framed:
	case tag[0] > tagShortString:
		return unframed
	case tag[0] == tagString || tag[0] == tagShortString:
		got = r.readString(i, longest, m)
		m.spoiled = m.spoiled || tag[0] == tagShortString && len(m.cells[i].text) > longestShort
	default:
		_, got = r.take(m, 8)
	}
	return got
}

// afterZeros returns the end of the zeros at an offset, or that offset if they are few.
func (in *Input) afterZeros(at, until int64) int64 {
	end := at
	for p := in.Bytes(end, zeroRun); end < until && len(p) > 0 && p[0] == 0; p = in.Bytes(end, 1) {
		end += int64(len(p) - len(bytes.TrimLeft(p, "\x00")))
	}
	if end-at < zeroRun {
		return at
	}
	return end
}
