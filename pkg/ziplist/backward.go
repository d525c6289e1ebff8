package ziplist

import "encoding/binary"

// countBackward counts the entries of a sound blob, and gives up on any other.
//
// It walks from the tail because a step back waits on one load, the prevlen,
// where a step forward waits on two, the encoding and then its size. If the walk
// lands on the first entry and every size agreed, the forward walk is the same.
func countBackward(blob []byte) (count int, ok bool) {
	body := blob[:len(blob)-1]
	tail := storedTail(blob)
	if tail >= int64(len(body)) {
		return 0, false
	}
	at, size := int(tail), len(body)-int(tail)
	for size > 1 {
		var short int
		at, size, short = skipShort(blob, at, size)
		count += short
		var e Entry
		if at < HeaderSize || e.read(body, at) != nil || e.HeaderSize+e.DataSize != size || e.PrevLen > int64(at) {
			return 0, false
		}
		count++
		if e.PrevLen == 0 {
			return count, at == HeaderSize
		}
		size = int(e.PrevLen)
		at -= size
	}
	return 0, false
}

// skipShort steps back from the entry at offset at, which must be size bytes,
// for as long as the table vouches for the entries.
func skipShort(blob []byte, at, size int) (_, _, count int) {
	for {
		// Looking for a run only now and then keeps a mixed list from paying for it.
		for range 16 {
			if at <= HeaderSize || at >= len(blob)-2 {
				return at, size, count
			}
			prev := int(blob[at])
			// The table's 0 would pass for an entry of one byte, so prev starts at 2.
			if sizes.Of(blob[at+1], blob[at+2]) != size-1 || uint(prev-2) >= widePrevLen-2 {
				return at, size, count
			}
			at, size = at-prev, prev
			count++
		}
		var run int
		at, run = skipRun(blob, at, size)
		count += run
	}
}

// skipRun steps back, four at a time, over entries that start with the same two
// bytes as the one just passed, as in a list of ids. No step waits on a load.
func skipRun(blob []byte, at, size int) (_, count int) {
	passed := blob[at+size:]
	if encodingOf[passed[1]] == Str14 || sizes.Of(passed[1], 0) != size-1 {
		return at, 0
	}
	start := func(offset int) uint16 { return binary.LittleEndian.Uint16(blob[offset : offset+2]) }
	want := start(at + size)
	for at-3*size > HeaderSize && (start(at)^want)|(start(at-size)^want)|(start(at-2*size)^want)|(start(at-3*size)^want) == 0 {
		at -= 4 * size
		count += 4
	}
	return at, count
}
