package repair

import (
	"bytes"
	"encoding/binary"
	"iter"
	"math"
	"slices"

	"github.com/zltool/zltool/internal/input/identify"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/ziplist"
)

const (
	endByte     = 0xFF
	unknownLoss = -1
)

// A wreck is a ziplist or listpack that does not validate.
type wreck struct {
	data    []byte
	ziplist bool
	// cut says that data is only the blob's start, and can be trusted.
	cut bool
	// early says that the next record cut it, and not zeros or the end of the file.
	early bool
}

// The remains of a wreck are the entries at its two ends that can be trusted.
type remains struct {
	wreck
	frontEnd, backStart, backEnd int
	front, back                  int64
	whole                        bool   // only redundant fields were wrong
	doubt                        string // why entries may be, too
	seamless                     bool   // bytes are missing among the front entries, and no link shows where
	lost                         int64  // or unknownLoss
}

type entry struct {
	size   int
	value  packed.Value
	linked bool // its prevlen or its back-length is right
}

func (w wreck) headerSize() int {
	if w.ziplist {
		return ziplist.HeaderSize
	}
	return listpack.HeaderSize
}

// read decodes the entry at an offset, which follows one of size previous.
func (w wreck) read(at, previous int) (entry, bool) {
	if w.ziplist {
		e, err := ziplist.ReadEntry(w.data, at)
		return entry{e.Size(), e.Value, e.PrevLen == int64(previous) && e.PrevLenSize > 0}, err == nil
	}
	e, err := listpack.ReadEntry(w.data, at)
	return entry{e.Size(), e.Value, identify.Linked(e)}, err == nil
}

// follows reports whether an entry's link holds. A ziplist's first links to nothing.
func (w wreck) follows(e entry, at int) bool { return e.linked || w.ziplist && at == w.headerSize() }

// salvage works out what a wreck still says for sure.
func (w wreck) salvage() remains {
	r := remains{wreck: w, lost: unknownLoss}
	if len(w.data) <= w.headerSize() {
		return r
	}
	claimedSize := int64(binary.LittleEndian.Uint32(w.data))
	claimedCount := int64(binary.LittleEndian.Uint16(w.data[w.headerSize()-2:]))
	size := len(w.data)
	if !w.cut && r.rebuild(claimedSize, claimedCount) {
		return r
	}
	// The decoders want an end byte after the last entry.
	if short := w.cut || claimedSize > int64(size) && w.data[size-1] != endByte; short {
		r.data = slices.Concat(w.data, []byte{endByte})
		if !w.cut && claimedSize == int64(size)+1 && r.rebuild(claimedSize, claimedCount) {
			return r
		}
		r.readFront(size, true)
	} else {
		r.readFront(size, false)
		r.readBack()
	}
	r.seamless = r.front > 0 && w.endsOutOfStep(claimedSize)
	// The count is believed only if the entries that it adds would fit.
	const smallestEntry = 2
	room := claimedSize - int64(r.frontEnd+r.backEnd-r.backStart)
	if lost := claimedCount - r.count(); claimedCount < math.MaxUint16 && lost > 0 && lost*smallestEntry <= room && r.front > 0 {
		r.lost = lost
	}
	return r
}

// endsOutOfStep reports whether the links hold all the way to an end that is not
// the header's. Among entries of one size, bytes can go missing with that sign alone.
func (w wreck) endsOutOfStep(claimedSize int64) bool {
	at, previous := w.headerSize(), 0
	for at < len(w.data) {
		e, ok := w.read(at, previous)
		if !ok || !w.follows(e, at) {
			break
		}
		at, previous = at+e.size, e.size
	}
	if rest := w.data[at:]; len(rest) > 0 && rest[0] == endByte {
		return int64(at+1) < claimedSize && !bytes.HasPrefix(rest, []byte{endByte, endByte, endByte})
	}
	return len(w.data)-at <= previous && (w.early || claimedSize == int64(len(w.data)) && w.data[len(w.data)-1] != endByte)
}

// rebuild reports whether all the entries are there. They must run to the end,
// and either their links or the header must vouch for them.
func (r *remains) rebuild(claimedSize, claimedCount int64) bool {
	end := len(r.data) - 1
	if claimedSize > int64(r.headerSize()) && claimedSize < int64(len(r.data)) && r.data[claimedSize-1] == endByte && r.data[end] != endByte {
		end = int(claimedSize - 1) // something else follows the blob
	}
	var count int64
	var links linkAudit
	at, last, previous := r.headerSize(), 0, 0
	for at < end {
		e, ok := r.read(at, previous)
		// Zeros decode as entries, so a zeroed stretch can leave the count right.
		if !ok || !e.linked && len(bytes.Trim(r.data[at:at+e.size], "\x00")) == 0 {
			return false
		}
		links.add(r.wreck, e, at)
		last, at, previous = at, at+e.size, e.size
		count++
	}
	counted := claimedCount == min(count, math.MaxUint16)
	tailRight := !r.ziplist || int64(binary.LittleEndian.Uint32(r.data[4:])) == int64(last)
	// A header that promises both more bytes and more entries is telling the truth.
	shortened := claimedSize > int64(end+1) && (claimedCount > count || r.data[end] != endByte)
	if at != end || shortened || count == 0 || links.wrong > 0 && (!counted || !tailRight) {
		return false
	}
	r.frontEnd, r.front, r.whole, r.doubt, r.lost = end, count, true, links.doubt(r.wreck, end), 0
	return true
}

// readFront keeps entries up to the first broken link. A link comes after its
// entry's data, so the damage cannot start in an entry that has one.
func (r *remains) readFront(size int, short bool) {
	at, previous := r.headerSize(), 0
	for at < size {
		e, ok := r.read(at, previous)
		if !ok || at+e.size > size || !r.follows(e, at) {
			break
		}
		if r.ziplist {
			next, _ := r.read(at+e.size, e.size)
			const widePrevLen = 5
			atCut := short && size-(at+e.size) < widePrevLen && (at+e.size == size || r.data[at+e.size] == endByte-1)
			if !next.linked && !atCut {
				break
			}
		}
		at, previous = at+e.size, e.size
		r.front++
	}
	r.frontEnd = at
}

// readBack keeps entries from the end, as far as their links lead.
func (r *remains) readBack() {
	end := len(r.data) - 1
	r.backStart, r.backEnd = end, end
	if r.data[end] != endByte {
		return
	}
	start := int64(binary.LittleEndian.Uint32(r.data[4:])) // a ziplist's tail
	for {
		var ok bool
		if r.ziplist {
			if start < int64(r.frontEnd) || start >= int64(r.backStart) {
				return
			}
			e, err := ziplist.ReadEntry(r.data, int(start))
			// The encoding comes before the data, so the damage ended before it.
			ok = err == nil && e.Offset+e.Size() == r.backStart && (e.Size() > 2 || e.PrevLen > 0)
			if ok {
				r.backStart, start = e.Offset, start-e.PrevLen
			}
		} else {
			var e listpack.Entry
			e, ok = identify.LastListpackEntry(r.data, r.backStart)
			if ok = ok && e.Offset >= r.frontEnd; ok {
				r.backStart = e.Offset
			}
		}
		if !ok {
			return
		}
		r.back++
	}
}

func (r remains) count() int64 { return r.front + r.back }

func (r remains) values() iter.Seq[packed.Value] {
	return func(yield func(packed.Value) bool) {
		for _, span := range [][2]int{{r.headerSize(), r.frontEnd}, {r.backStart, r.backEnd}} {
			for at := span[0]; at < span[1]; {
				e, _ := r.read(at, 0)
				if !yield(e.value) {
					return
				}
				at += e.size
			}
		}
	}
}

func encode(isZiplist bool, values iter.Seq[packed.Value], spelling listpack.Spelling) []byte {
	if isZiplist {
		return ziplist.Encode(nil, values)
	}
	return listpack.Encode(nil, values, spelling)
}
