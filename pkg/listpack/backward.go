package listpack

// countBackward counts the entries of a sound blob. It gives up on any other,
// and on a compact back-length.
//
// It walks from the tail because a step back waits on one load, the back-length,
// where a step forward waits on two, the encoding and then its size. If the walk
// lands on the first entry and every size agreed, the forward walk is the same.
func countBackward(blob []byte) (count int, ok bool) {
	body := blob[:len(blob)-1]
	for end := len(body); ; count++ {
		var short int
		end, short = skipShort(body, end)
		count += short
		if end == HeaderSize {
			return count, true
		}
		size := readBackLen(body[:end])
		if size <= 0 || size > int64(end) {
			return 0, false
		}
		start := end - int(size) - Wide.width(int(size))
		var e Entry
		if start < HeaderSize || e.read(body, start) != nil || e.HeaderSize+e.DataSize != int(size) || start+e.Size() != end {
			return 0, false
		}
		end = start
	}
}

// skipShort steps back from the entry that ends at end, for as long as the table
// vouches for the entries.
func skipShort(body []byte, end int) (_, count int) {
	for {
		last := int(body[end-1])
		second := last >> 7 // 1 if the back-length has another byte
		size := last&^more | int(body[end-2])<<7&-second
		start := end - 1 - second - size
		// The table never gives a size that needs a third byte.
		if start < HeaderSize || size <= second*(more-1) || sizes.Of(body[start], body[start+1]) != size {
			return end, count
		}
		end = start
		count++
	}
}
