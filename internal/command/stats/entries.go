package stats

import (
	"math/bits"

	"github.com/zltool/zltool/internal/value/memory"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/ziplist"
)

const (
	endByte      = 0xFF
	widePrevLen  = 0xFE // also the size from which the next prevlen is wide
	cascadeFrom  = widePrevLen - 4
	sizeBuckets  = 64
	maxEncodings = 16
)

// A shape is all that an encoding's first byte says of an entry, where it says all.
type shape struct {
	encoding uint8
	data     int
	value    packed.Value // an example
}

// A format has the shapes of a ziplist's or a listpack's entries. They are
// learned from the real decoder, so that counting first bytes is enough for
// most entries.
type format struct {
	steps  [256]uint8 // the entry's size without a prevlen, or 0 if it varies
	shapes [256]shape
}

var ziplistFormat, listpackFormat = learnFormats()

func learnFormats() (zl, lp *format) {
	zl, lp = new(format), new(format)
	for first := range endByte {
		blob := make([]byte, 256)
		for i := range blob {
			blob[i] = 0x40 // makes every integer need its width
		}
		blob[ziplist.HeaderSize], blob[ziplist.HeaderSize+1] = 0, byte(first)
		if e, err := ziplist.ReadEntry(blob, ziplist.HeaderSize); err == nil && (e.Value.IsInt || e.Encoding == ziplist.Str6) {
			zl.steps[first], zl.shapes[first] = uint8(e.Size()-1), shape{uint8(e.Encoding), e.DataSize, e.Value}
		}
		blob[listpack.HeaderSize] = byte(first)
		if e, err := listpack.ReadEntry(blob, listpack.HeaderSize); err == nil && (e.Value.IsInt || e.Encoding == listpack.Str6) {
			lp.steps[first], lp.shapes[first] = uint8(e.Size()), shape{uint8(e.Encoding), e.DataSize, e.Value}
		}
	}
	return zl, lp
}

var jemallocs = [...]memory.Jemalloc{memory.Bundled, memory.System}

// A census counts entries.
type census struct {
	ziplistFirsts, listpackFirsts       [256]int64 // not yet in the rest
	ziplistEncodings, listpackEncodings [maxEncodings]int64
	plain, integers                     int64
	sizes                               [sizeBuckets]int64 // of strings, by bit length
	payload                             int64
	asZiplist                           int64
	asLinkedList                        [len(jemallocs)]int64
}

// countListpack counts the entries of a sound listpack.
func (c *census) countListpack(blob []byte) {
	steps := &listpackFormat.steps
	for at := listpack.HeaderSize; at < len(blob)-1; {
		first := blob[at]
		if step := steps[first]; step != 0 {
			c.listpackFirsts[first]++
			at += int(step)
			continue
		}
		e, _ := listpack.ReadEntry(blob, at)
		c.listpackEncodings[e.Encoding%maxEncodings]++
		c.addString(e.DataSize, 1)
		at += e.Size()
	}
}

// countZiplist counts the entries of a sound ziplist. It returns how many
// prevlens are needlessly wide, and the longest run of entries that one wider
// prevlen would each push over the limit.
func (c *census) countZiplist(blob []byte) (wide, longestRun int) {
	steps, run, runEnd := &ziplistFormat.steps, 0, 0
	for at := ziplist.HeaderSize; at < len(blob)-2; {
		first := blob[at+1]
		if step := steps[first]; step != 0 && blob[at] != widePrevLen {
			c.ziplistFirsts[first]++
			at += 1 + int(step)
			continue
		}
		e, _ := ziplist.ReadEntry(blob, at)
		c.ziplistEncodings[e.Encoding%maxEncodings]++
		c.add(e.Value, e.DataSize, 1)
		size := e.Size()
		if e.PrevLenSize > 1 && e.PrevLen < widePrevLen {
			wide++
		}
		if e.PrevLenSize == 1 && size >= cascadeFrom && size < widePrevLen {
			if at != runEnd {
				run = 0
			}
			run, runEnd = run+1, at+size
			longestRun = max(longestRun, run)
		}
		at += size
	}
	return wide, longestRun
}

// What Redis 3.0 spends on each element of a linked list.
const (
	linkedNode      = 24
	linkedObject    = 16
	linkedString    = 9
	longestEmbedded = 39
)

func (c *census) add(v packed.Value, data int, n int64) {
	if !v.IsInt {
		c.addString(data, n)
		return
	}
	c.integers += n
	c.payload += n * int64(data)
	for i, j := range jemallocs {
		c.asLinkedList[i] += n * (j.Class(linkedNode) + linkedObject)
	}
	c.asZiplist += n * int64(2+ziplistWidth(v.Int))
}

func ziplistWidth(n int64) int {
	const largestImmediate = 12
	width := (bits.Len64(uint64(n^n>>63)) + 8) / 8
	switch {
	case n >= 0 && n <= largestImmediate:
		return 0
	case width > 4:
		return 8
	}
	return width
}

func (c *census) addString(size int, n int64) {
	c.sizes[bits.Len(uint(size))%sizeBuckets] += n
	c.payload += n * int64(size)
	for i, j := range jemallocs {
		linked := linkedObject + j.Class(linkedString+size)
		if size <= longestEmbedded {
			linked = j.Class(linkedObject + linkedString + size)
		}
		c.asLinkedList[i] += n * (j.Class(linkedNode) + linked)
	}
	entry := 2 + size
	switch {
	case size >= 1<<14:
		entry += 4
	case size >= 1<<6:
		entry++
	}
	if entry >= widePrevLen {
		entry += 4 // in the next entry
	}
	c.asZiplist += n * int64(entry)
}

func (c *census) merge(other *census) {
	for first := range 256 {
		if n := other.ziplistFirsts[first]; n > 0 {
			s := ziplistFormat.shapes[first]
			c.ziplistEncodings[s.encoding] += n
			c.add(s.value, s.data, n)
		}
		if n := other.listpackFirsts[first]; n > 0 {
			s := listpackFormat.shapes[first]
			c.listpackEncodings[s.encoding] += n
			c.add(s.value, s.data, n)
		}
	}
	addAll(c.ziplistEncodings[:], other.ziplistEncodings[:])
	addAll(c.listpackEncodings[:], other.listpackEncodings[:])
	addAll(c.sizes[:], other.sizes[:])
	c.plain += other.plain
	c.integers += other.integers
	c.payload += other.payload
	addAll(c.asLinkedList[:], other.asLinkedList[:])
	c.asZiplist += other.asZiplist
}

func addAll(to, from []int64) {
	for i, n := range from {
		to[i] += n
	}
}
