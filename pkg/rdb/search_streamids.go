package rdb

import (
	"bytes"
	"encoding/binary"
)

// A stream's pending entries are ids that are mostly zeros, at a fixed distance.
// They frame as a long chain of strings with binary names, which would pass for
// the keys of a file that has such names. But ids rise, and keys lie in the
// order of a hash table.
const (
	idSize = len(streamID{})
	// A group gives a time and a count after each id. A consumer gives the ids alone.
	pendingSize = idSize + 8 + 1
	// So many keys of the right size and with the right zeros rise one time in 720.
	risingIDs = 6
	idsToPeek = 32 * pendingSize
)

// amongIDs reports whether p is within a run of ids. If so
// it returns an offset further on that still is.
func (s *search) amongIDs(p int64) (upTo int64, ok bool) {
	s.seek(p)
	ahead := s.grammar.peek(idsToPeek)
	// A stream's own record may start just before its ids.
	if len(ahead) < risingIDs*idSize || ahead[1] > 0 && isText(ahead[2:2+min(ahead[1], shortName)]) {
		return 0, false
	}
	for start := range pendingSize {
		for _, distance := range [...]int{idSize, pendingSize} {
			if n := countRisingIDs(ahead[start:], distance); n >= risingIDs {
				// The ids may be read a few bytes late, so the last one's end is not passed over.
				return p + int64(s.beforeStream(ahead, start+(n-1)*distance+idSize/2)), true
			}
		}
	}
	return 0, false
}

// beforeStream returns n, or where a stream's key starts before that. Its name and its first id can read as more ids.
func (s *search) beforeStream(p []byte, n int) int {
	for at := 1; at < n && at+2 < len(p); at++ {
		name, size := p[at+2:], int(p[at+1])
		if s.kind.dialect.types[p[at]].Kind() != "stream" || size >= len(name) || !isText(name[:size]) {
			continue
		}
		if _, width := ParseLength(name[size:]); width > 0 && bytes.HasPrefix(name[size+width:], []byte{byte(idSize)}) {
			return at
		}
	}
	return n
}

func countRisingIDs(p []byte, distance int) (n int) {
	const mostMs, mostSeq = 1 << 48, 1 << 24
	var last []byte
	for at := 0; at+idSize <= len(p); at += distance {
		id := p[at : at+idSize]
		if binary.BigEndian.Uint64(id) >= mostMs || binary.BigEndian.Uint64(id[8:]) >= mostSeq || bytes.Compare(id, last) <= 0 {
			break
		}
		last, n = id, n+1
	}
	return n
}

// endsID reports whether the byte at p is the last of the id before a stream's node.
// It would pass for a list's container, or for the type of a key that the node names.
func (s *search) endsID(p int64) bool {
	start := p - int64(idSize)
	return start >= s.base && int(s.ahead(start)[0]) == idSize && countRisingIDs(s.ahead(start + 1)[:idSize], idSize) == 1 &&
		looksLikeBlob(s.ahead(p+1))
}
