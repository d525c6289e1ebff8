package align

// A shift is a run that leaves only one of the sequences anything before it, and
// only one anything after it: all that pops and pushes leave of a queue.
type shift struct {
	run
	// repeats says that the run is a shorter one over and over, so that it would fit elsewhere too.
	repeats bool
}

// bestShift returns the longest shift, which may be empty. Of equals it takes the
// one that pops the head and pushes at the tail.
func (p *pair) bestShift() shift {
	before, after := p.before, p.after
	shorter := min(before.length, after.length)
	length, repeats := overlap(before, after)
	best := shift{run{before.length - length, 0, length}, repeats}
	if best.length < shorter {
		if length, repeats = overlap(after, before); length > best.length {
			best = shift{run{0, after.length - length, length}, repeats}
		}
	}
	if best.length < shorter {
		if at := find(before, after); at >= 0 {
			best = shift{run: run{at, 0, shorter}}
		} else if at := find(after, before); at >= 0 {
			best = shift{run: run{0, at, shorter}}
		}
	}
	if p.equalFrom(best.before, best.after, best.length) < best.length { // hashes collided
		return shift{}
	}
	return best
}

// overlap returns the length of the longest end of first that second starts with.
func overlap(first, second *Sequence) (length int64, repeats bool) {
	end, start, weight := uint64(0), uint64(0), uint64(1)
	for n := int64(1); n <= min(first.length, second.length); n++ {
		end = mulAdd(first.at(first.length-n), weight, end)
		start, weight = mulAdd(start, base, second.at(n-1)), mulAdd(weight, base, 0)
		if end == start {
			length, repeats = n, 2*length >= n
		}
	}
	return length, repeats
}

// find returns where all of part first stands within a longer whole, or -1.
func find(whole, part *Sequence) (at int64) {
	if at = -1; part.length < whole.length {
		want := part.hash(0, part.length)
		whole.slide(Span{0, whole.length}, part.length, func(from int64, hash uint64) bool {
			if hash == want {
				at = from
			}
			return at < 0
		})
	}
	return at
}

// equalFrom counts the elements that are equal from two indexes on, up to most.
func (p *pair) equalFrom(before, after, most int64) (n int64) {
	for n < most && p.before.at(before+n) == p.after.at(after+n) {
		n++
	}
	return n
}
