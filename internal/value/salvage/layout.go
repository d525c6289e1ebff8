package salvage

import (
	"encoding/binary"

	"github.com/zltool/zltool/pkg/rdb"
)

// A part is one of the things that a table stores for each member.
type part uint8

const (
	partString    part = iota
	partScore          // a double
	partTextScore      // a byte of length, and the digits
	partExpiry         // 8 bytes, or -1 for none
	partDistance       // from the table's earliest expiry, or 0 for none
	partIndex          // of an array
	partTagged         // an array's string or number
)

const mostParts = 3

// A layout is how a table is stored: a count, and then its members one after
// another, with no mark between them.
type layout struct {
	parts []part
	// name is the part that is unique within the value.
	name int
	// paired says that two members, which are plain strings, make a field and its value.
	// Nothing in their bytes says which is which, so that is worked out apart.
	paired   bool
	earliest bool // 8 bytes before the count
}

var layouts = map[rdb.Type]*layout{
	rdb.TypeSet:               {parts: []part{partString}},
	rdb.TypeSetMetadata:       {parts: []part{partDistance, partString}, name: 1, earliest: true},
	rdb.TypeZSet:              {parts: []part{partString, partTextScore}},
	rdb.TypeZSet2:             {parts: []part{partString, partScore}},
	rdb.TypeHash:              {parts: []part{partString}, paired: true},
	rdb.TypeHashMetadata:      {parts: []part{partDistance, partString, partString}, name: 1, earliest: true},
	rdb.TypeHashMetadataPreGA: {parts: []part{partDistance, partString, partString}, name: 1},
	rdb.TypeValkeyHash2:       {parts: []part{partString, partString, partExpiry}},
	rdb.TypeArray:             {parts: []part{partIndex, partTagged}},
}

func (l *layout) isArray() bool { return l.parts[0] == partIndex }

// readsAsKeys reports whether a member that never expires has the bytes of a string's record.
func (l *layout) readsAsKeys() bool { return l.parts[0] == partDistance && len(l.parts) == mostParts }

// A head is what stands before a table's members.
type head struct {
	size          int
	count         int64
	earliest      uint64
	before, after []byte // the count
}

// readHead takes the start of a value.
func (l *layout) readHead(p []byte) (h head, ok bool) {
	const word, mostMembers = 8, 1 << 40
	if h.earliest = 1; l.earliest {
		if len(p) < word {
			return h, false
		}
		h.earliest, h.before, p = binary.LittleEndian.Uint64(p), p[:word], p[word:]
	}
	count, width := rdb.ParseLength(p)
	if width == 0 || count > mostMembers {
		return h, false
	}
	if p = p[width:]; l.isArray() {
		// Whether anything was inserted, and if so where last.
		if len(p) == 0 || p[0] > 1 {
			return h, false
		}
		_, n := rdb.ParseLength(p[1:])
		if h.after = p[:1+n*int(p[0])]; n == 0 {
			return h, false
		}
	}
	h.count, h.size = int64(count), len(h.before)+width+len(h.after)
	return h, true
}

// lead is the head for so many members.
func (h head) lead(count int64) []byte {
	return append(rdb.AppendLength(append([]byte(nil), h.before...), uint64(count)), h.after...)
}
