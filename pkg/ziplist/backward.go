package ziplist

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
	for {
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
}

// skipShort steps back from the entry at offset at, which must be size bytes,
// for as long as the table vouches for the entries.
func skipShort(blob []byte, at, size int) (_, _, count int) {
	for at > HeaderSize {
		first, prev := blob[at+1], int(blob[at])
		if int(shortSize[first]) != size || uint(prev-1) >= widePrevLen-1 {
			break
		}
		at, size = at-prev, prev
		count++
	}
	return at, size, count
}
