package salvage

import (
	"bytes"
	"math/bits"
	"slices"
)

// A trait counts the members that had each of its values.
type trait struct {
	counts [256]int32
	// strange are the values that speak against a member. There are none unless
	// the members so far have seldom had a value of their own.
	strange [256]bool
}

// settle works out what is strange among so many members. What only few have is strange too.
func (t *trait) settle(members, few int32) {
	const fewest = 16
	rare := int32(0)
	for _, n := range t.counts {
		if n <= few+1 {
			rare += n
		}
	}
	for v, n := range t.counts {
		t.strange[v] = n <= few && members >= fewest && rare*fewest <= members
	}
}

// A habit is what one string of the members is like.
type habit struct {
	size, magnitude, bytes trait
	binary                 int32 // how many were not text
}

// takesAnyByte reports whether so few bytes were not seen that chance left them out.
func (h *habit) takesAnyByte() bool {
	const few = 16
	strange := 0
	for _, is := range h.bytes.strange {
		if is {
			strange++
		}
	}
	return strange <= few
}

// looks are what a table's members are like, as far as they have been seen.
// Noise and misread bytes frame as members too, but seldom look the part.
type looks struct {
	habits   [mostParts]habit
	members  int32
	unsorted int32 // that ranked above the one before
}

// A likeness says how well a member fits the looks.
type likeness uint8

const (
	usual likeness = iota
	// unusual is of another size, or stored otherwise. That changes along a sorted set.
	unusual
	// unlike has other bytes, is far larger or smaller, or is out of order.
	unlike
)

// examined is how many bytes of a string count. A longer one stands out by its size.
const examined = 4 << 10

func sizeOf(c *cell) byte {
	const exactly = 0xF0 // sizes below this have a value each
	if c.stored != 0 {
		return exactly + 1 + c.stored - encodedInt8
	}
	return byte(min(len(c.text), exactly))
}

func magnitudeOf(c *cell) int { return bits.Len(uint(len(c.text))) }

func start(c *cell) []byte { return c.text[:min(len(c.text), examined)] }

// hasControls is quicker than a test for text, and as good against noise.
func hasControls(p []byte) bool {
	for _, c := range p {
		if c < ' ' && c != '\t' && c != '\n' && c != '\r' {
			return true
		}
	}
	return false
}

// learn takes a member, and the rank of the one before it.
func (l *looks) learn(m *member, previous float64) {
	if l.members++; m.rank > previous {
		l.unsorted++
	}
	for i := range m.cells {
		h, c := &l.habits[i], &m.cells[i]
		h.size.counts[sizeOf(c)]++
		// A size vouches for those up to twice and half as large, but for none at all.
		magnitude := magnitudeOf(c)
		for near := max(magnitude-1, min(magnitude, 1)); near <= magnitude+min(magnitude, 1); near++ {
			h.magnitude.counts[near]++
		}
		var seen [256]bool
		for _, b := range start(c) {
			if !seen[b] {
				seen[b] = true
				h.bytes.counts[b]++
			}
		}
		if hasControls(start(c)) {
			h.binary++
		}
	}
}

// settle is called after learn, before the next judge.
func (l *looks) settle() {
	// Damage may have made a member or two of those that were learnt.
	const oneIn, mostFalse = 64, 2
	l.settleWithout(min(l.members/oneIn, mostFalse))
}

// settleWithout leaves out what no more than so few members have.
func (l *looks) settleWithout(few int32) {
	for i := range l.habits {
		h := &l.habits[i]
		h.size.settle(l.members, few)
		h.magnitude.settle(l.members, few)
		h.bytes.settle(l.members, few)
		if h.takesAnyByte() {
			h.bytes.strange = [256]bool{}
		}
		// Even a few members show that they are text.
		for c := range byte(' ') {
			if l.members > 0 && h.binary <= few && hasControls([]byte{c}) {
				h.bytes.strange[c] = true
			}
		}
	}
}

// sorted reports whether the members come in order, as a server writes them.
func (l *looks) sorted() bool {
	const oneIn = 32
	return l.unsorted*oneIn <= l.members
}

func (l *looks) judge(m *member, parts int, previous float64) likeness {
	if m.spoiled || m.padded || m.rank > previous && l.sorted() {
		return unlike
	}
	fit := usual
	for i := range parts {
		h, c := &l.habits[i], &m.cells[i]
		if h.magnitude.strange[magnitudeOf(c)] {
			return unlike
		}
		for _, b := range start(c) {
			if h.bytes.strange[b] {
				return unlike
			}
		}
		if h.size.strange[sizeOf(c)] {
			fit = unusual
		}
	}
	return fit
}

// zeroed reports whether a member has a sector of zeros, where the others have no zero at all.
func (l *looks) zeroed(m *member) bool {
	for i := range m.cells {
		if l.habits[i].bytes.strange[0] && bytes.Contains(m.cells[i].text, zeros[:]) {
			return true
		}
	}
	return false
}

// margin is how many members beside the damage cannot be vouched for. Noise seldom
// passes for text, but one string in four of it passes for a short binary one.
func (l *looks) margin(name int) int {
	const ifText, ifBinary = 1, 4
	strange := 0
	for _, is := range l.habits[name].bytes.strange[:' '] {
		if is {
			strange++
		}
	}
	if strange > ' '/2 {
		return ifText
	}
	return ifBinary
}

// calm reports whether bytes may be those of a name that is text.
func (l *looks) calm(p []byte) bool {
	return l.margin(0) == 1 && !slices.ContainsFunc(p, func(c byte) bool { return l.habits[0].bytes.strange[c] })
}

// longest is the most bytes that a string which is not unlike the others can have.
func (l *looks) longest() int64 {
	const anyway = 1 << 20
	most := int64(0)
	for i := range l.habits {
		for magnitude, strange := range l.habits[i].magnitude.strange[:32] {
			if !strange {
				most = max(most, 1<<magnitude)
			}
		}
	}
	return min(most, anyway)
}
