package salvage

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

const endByte = 0xFF

// UnknownLoss stands for a number of lost entries that cannot be known.
const UnknownLoss = -1

// A Wreck is a ziplist or listpack that does not validate.
type Wreck struct {
	Data    []byte
	Ziplist bool
	// Cut says that Data is only the blob's start, and can be trusted.
	Cut bool
	// Early says that the next record cut it, and not zeros or the end of the file.
	Early bool
	// Strict has it read from both ends, rather than rebuilt with a Doubt.
	Strict bool
}

// Remains are the entries at the two ends of a Wreck that can be trusted.
type Remains struct {
	Wreck
	frontEnd, backStart, backEnd int
	Front, Back                  int64
	Whole                        bool   // only redundant fields were wrong
	Doubt                        string // why entries may be, too
	Seamless                     bool   // bytes are missing among the front entries, and no link shows where
	Lost                         int64  // or UnknownLoss
}

type entry struct {
	size   int
	value  packed.Value
	linked bool // its prevlen or its back-length is right
}

func (w Wreck) headerSize() int {
	if w.Ziplist {
		return ziplist.HeaderSize
	}
	return listpack.HeaderSize
}

// read decodes the entry at an offset, which follows one of size previous.
func (w Wreck) read(at, previous int) (entry, bool) {
	if w.Ziplist {
		e, err := ziplist.ReadEntry(w.Data, at)
		return entry{e.Size(), e.Value, e.PrevLen == int64(previous) && e.PrevLenSize > 0}, err == nil
	}
	e, err := listpack.ReadEntry(w.Data, at)
	return entry{e.Size(), e.Value, identify.Linked(e)}, err == nil
}

// follows reports whether an entry's link holds. A ziplist's first links to nothing.
func (w Wreck) follows(e entry, at int) bool { return e.linked || w.Ziplist && at == w.headerSize() }

// Salvage works out what a wreck still says for sure.
func (w Wreck) Salvage() Remains {
	r := Remains{Wreck: w, Lost: UnknownLoss}
	if len(w.Data) <= w.headerSize() {
		return r
	}
	claimedSize := int64(binary.LittleEndian.Uint32(w.Data))
	claimedCount := int64(binary.LittleEndian.Uint16(w.Data[w.headerSize()-2:]))
	size := len(w.Data)
	if !w.Cut && r.rebuild(claimedSize, claimedCount) {
		return r
	}
	// The decoders want an end byte after the last entry.
	if short := w.Cut || claimedSize > int64(size) && w.Data[size-1] != endByte; short {
		r.Data = slices.Concat(w.Data, []byte{endByte})
		if !w.Cut && claimedSize == int64(size)+1 && r.rebuild(claimedSize, claimedCount) {
			return r
		}
		r.readFront(size, true)
	} else {
		r.readFront(size, false)
		r.readBack()
	}
	r.Seamless = r.Front > 0 && w.endsOutOfStep(claimedSize)
	// The count is believed only if the entries that it adds would fit.
	const smallestEntry = 2
	room := claimedSize - int64(r.frontEnd+r.backEnd-r.backStart)
	if lost := claimedCount - r.Count(); claimedCount < math.MaxUint16 && lost > 0 && lost*smallestEntry <= room && r.Front > 0 {
		r.Lost = lost
	}
	return r
}

// endsOutOfStep reports whether the links hold all the way to an end that is not
// the header's. Among entries of one size, bytes can go missing with that sign alone.
func (w Wreck) endsOutOfStep(claimedSize int64) bool {
	at, previous := w.headerSize(), 0
	for at < len(w.Data) {
		e, ok := w.read(at, previous)
		if !ok || !w.follows(e, at) {
			break
		}
		at, previous = at+e.size, e.size
	}
	if rest := w.Data[at:]; len(rest) > 0 && rest[0] == endByte {
		return int64(at+1) < claimedSize && !bytes.HasPrefix(rest, []byte{endByte, endByte, endByte})
	}
	return len(w.Data)-at <= previous && (w.Early || claimedSize == int64(len(w.Data)) && w.Data[len(w.Data)-1] != endByte)
}

// rebuild reports whether all the entries are there. They must run to the end,
// and either their links or the header must vouch for them.
func (r *Remains) rebuild(claimedSize, claimedCount int64) bool {
	end := len(r.Data) - 1
	if claimedSize > int64(r.headerSize()) && claimedSize < int64(len(r.Data)) && r.Data[claimedSize-1] == endByte && r.Data[end] != endByte {
		end = int(claimedSize - 1) // something else follows the blob
	}
	var count int64
	var links linkAudit
	at, last, previous := r.headerSize(), 0, 0
	for at < end {
		e, ok := r.read(at, previous)
		// Zeros decode as entries, so a zeroed stretch can leave the count right.
		if !ok || !e.linked && len(bytes.Trim(r.Data[at:at+e.size], "\x00")) == 0 {
			return false
		}
		links.add(r.Wreck, e, at)
		last, at, previous = at, at+e.size, e.size
		count++
	}
	counted := claimedCount == min(count, math.MaxUint16)
	tailRight := !r.Ziplist || int64(binary.LittleEndian.Uint32(r.Data[4:])) == int64(last)
	// A header that promises both more bytes and more entries is telling the truth.
	shortened := claimedSize > int64(end+1) && (claimedCount > count || r.Data[end] != endByte)
	if at != end || shortened || count == 0 || links.wrong > 0 && (!counted || !tailRight) {
		return false
	}
	doubt := links.doubt(r.Wreck, end)
	if doubt != "" && r.Strict {
		return false
	}
	r.frontEnd, r.Front, r.Whole, r.Doubt, r.Lost = end, count, true, doubt, 0
	return true
}

// readFront keeps entries up to the first broken link. A link comes after its
// entry's data, so the damage cannot start in an entry that has one.
func (r *Remains) readFront(size int, short bool) {
	at, previous := r.headerSize(), 0
	for at < size {
		e, ok := r.read(at, previous)
		if !ok || at+e.size > size || !r.follows(e, at) {
			break
		}
		if r.Ziplist {
			next, _ := r.read(at+e.size, e.size)
			const widePrevLen = 5
			atCut := short && size-(at+e.size) < widePrevLen && (at+e.size == size || r.Data[at+e.size] == endByte-1)
			if !next.linked && !atCut {
				break
			}
		}
		at, previous = at+e.size, e.size
		r.Front++
	}
	r.frontEnd = at
}

// readBack keeps entries from the end, as far as their links lead.
func (r *Remains) readBack() {
	end := len(r.Data) - 1
	r.backStart, r.backEnd = end, end
	if r.Data[end] != endByte {
		return
	}
	start := int64(binary.LittleEndian.Uint32(r.Data[4:])) // a ziplist's tail
	if r.Early {
		start -= int64(binary.LittleEndian.Uint32(r.Data)) - int64(len(r.Data)) // the bytes that are missing
	}
	for {
		var ok bool
		if r.Ziplist {
			if start < int64(r.frontEnd) || start >= int64(r.backStart) {
				return
			}
			e, err := ziplist.ReadEntry(r.Data, int(start))
			// The encoding comes before the data, so the damage ended before it.
			ok = err == nil && e.Offset+e.Size() == r.backStart && (e.Size() > 2 || e.PrevLen > 0)
			if ok {
				r.backStart, start = e.Offset, start-e.PrevLen
			}
		} else {
			var e listpack.Entry
			e, ok = identify.LastListpackEntry(r.Data, r.backStart)
			if ok = ok && e.Offset >= r.frontEnd; ok {
				r.backStart = e.Offset
			}
		}
		if !ok {
			return
		}
		r.Back++
	}
}

// Count returns how many entries there are.
func (r Remains) Count() int64 { return r.Front + r.Back }

// Values yields the entries in order.
func (r Remains) Values() iter.Seq[packed.Value] {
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

// Encode makes a ziplist or a listpack.
func Encode(isZiplist bool, values iter.Seq[packed.Value], spelling listpack.Spelling) []byte {
	if isZiplist {
		return ziplist.Encode(nil, values)
	}
	return listpack.Encode(nil, values, spelling)
}
