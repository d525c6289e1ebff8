package memory

import (
	"slices"
)

// An expiryIndex measures Valkey's index of a hash's fields that expire. A few
// are one vector. More go into a radix tree of windows of time, each a vector;
// a full one is split, or becomes a table if its times are too close for that.
type expiryIndex struct {
	times []int64 // the first of them, which stand for the rest
	count int64
	tree  radix
}

const (
	fullVector   = 127
	widestWindow = 1 << 13 // milliseconds
	leastWindow  = 1 << 4
	// splitVector is the mean length of vectors that are halved when full: ln 2 of that.
	splitVector = 88
)

func (x *expiryIndex) reset() { x.times, x.count = x.times[:0], 0 }

func (x *expiryIndex) add(ms int64) {
	if x.count++; len(x.times) < mostHeld {
		x.times = append(x.times, ms)
	}
}

func (l *layout) vector(n int) int64 {
	if n <= 1 {
		return 0
	}
	return l.class(int64(pointer + pointer*n))
}

func windowEnd(ms, width int64) int64 { return ms&^(width-1) + width }

// sameWindow returns how many of the sorted times lie in the window of the first.
func sameWindow(times []int64, width int64) int {
	n, _ := slices.BinarySearch(times, windowEnd(times[0], width))
	return max(n, 1)
}

func (x *expiryIndex) bytes(l *layout) int64 {
	if x.count <= fullVector {
		return l.vector(int(x.count))
	}
	slices.Sort(x.times)
	x.tree.layout = l
	var bytes int64
	for times := x.times; len(times) > 0; {
		n, width := sameWindow(times, widestWindow), int64(widestWindow)
		if n > fullVector {
			// It ends with the narrow window in which a split vector would.
			width = leastWindow
			if n = sameWindow(times, width); n <= fullVector {
				n = splitVector - 1 + sameWindow(times[splitVector-1:], width)
			}
		}
		if n > fullVector {
			t := l.grown(int64(n))
			bytes += l.tableBytes(&t)
		} else {
			bytes += l.vector(n)
		}
		x.tree.addNumbers(uint64(windowEnd(times[n-1], width)))
		times = times[n:]
	}
	return scaled(bytes+x.tree.finish(), len(x.times), x.count)
}
