package lua

import "strings"

// An item is one step of a pattern.
type item struct {
	action action
	set    byteSet
	repeat byte // one of ?*+-, or 0
	a, b   byte // a capture's number, or the two bytes that balance
}

type action uint8

const (
	takeBytes action = iota
	openCapture
	closeCapture
	notePosition
	takeBalanced
	takeCaptured
	atFrontier
	atEnd
	// Lua reads a pattern as it matches, so a fault counts only once it is reached.
	malformed
)

const maxCaptures = 32

type byteSet [4]uint64

func (s *byteSet) add(c byte)      { s[c/64] |= 1 << (c % 64) }
func (s *byteSet) has(c byte) bool { return s[c/64]&(1<<(c%64)) != 0 }

func (s *byteSet) addIf(in func(byte) bool) {
	for c := range 256 {
		if in(byte(c)) {
			s.add(byte(c))
		}
	}
}

func (s *byteSet) invert() { *s = byteSet{^s[0], ^s[1], ^s[2], ^s[3]} }

var classes = map[byte]func(byte) bool{
	'a': isLetter, 'd': isDigit, 'l': isLower, 's': isSpace, 'u': isUpper, 'w': isAlnum,
	'c': func(c byte) bool { return c < ' ' || c == 0x7F },
	'p': func(c byte) bool { return ' ' < c && c < 0x7F && !isAlnum(c) },
	'x': func(c byte) bool { return isDigit(c) || 'a' <= lower(c) && lower(c) <= 'f' },
	'z': func(c byte) bool { return c == 0 },
}

// addEscape adds what % and a byte stand for.
func (s *byteSet) addEscape(name byte) {
	if in, ok := classes[lower(name)]; ok {
		s.addIf(func(c byte) bool { return in(c) != isUpper(name) })
	} else {
		s.add(name)
	}
}

// A patternReader turns a pattern into items.
type patternReader struct {
	rest     string
	captures byte
	open     []byte
}

func readPattern(pattern string) []item {
	r := patternReader{rest: pattern}
	var items []item
	for r.rest != "" {
		it, ok := r.item()
		if !ok {
			return append(items, item{action: malformed})
		}
		items = append(items, it)
	}
	return items
}

func (r *patternReader) skip(prefix string) (found bool) {
	r.rest, found = strings.CutPrefix(r.rest, prefix)
	return found
}

func (r *patternReader) take() (c byte, ok bool) {
	if r.rest == "" {
		return 0, false
	}
	c, r.rest = r.rest[0], r.rest[1:]
	return c, true
}

func (r *patternReader) item() (it item, ok bool) {
	switch {
	case r.skip("("):
		it = item{action: notePosition, a: r.captures}
		if r.captures++; !r.skip(")") {
			it.action, r.open = openCapture, append(r.open, it.a)
		}
		return it, r.captures <= maxCaptures
	case r.skip(")"):
		if ok = len(r.open) > 0; ok {
			it, r.open = item{action: closeCapture, a: r.open[len(r.open)-1]}, r.open[:len(r.open)-1]
		}
		return it, ok
	case r.rest == "$":
		return item{action: atEnd}, r.skip("$")
	case r.skip("%b"):
		it.action = takeBalanced
		it.a, _ = r.take()
		it.b, ok = r.take()
		return it, ok
	case r.skip("%f"):
		it.action = atFrontier
		ok = r.skip("[") && r.bracket(&it.set)
		return it, ok
	case len(r.rest) > 1 && r.rest[0] == '%' && isDigit(r.rest[1]):
		it, r.rest = item{action: takeCaptured, a: r.rest[1] - '1'}, r.rest[2:]
		return it, it.a < r.captures && strings.IndexByte(string(r.open), it.a) < 0
	}
	ok = r.single(&it.set)
	if r.rest != "" && strings.IndexByte("?*+-", r.rest[0]) >= 0 {
		it.repeat, _ = r.take()
	}
	return it, ok
}

func (r *patternReader) single(set *byteSet) bool {
	c, ok := r.take()
	switch c {
	case '.':
		set.invert()
	case '[':
		return r.bracket(set)
	case '%':
		c, ok = r.take()
		set.addEscape(c)
	default:
		set.add(c)
	}
	return ok
}

// bracket reads what follows a [. The first member may be a ].
func (r *patternReader) bracket(set *byteSet) bool {
	inverted, end := r.skip("^"), 0
	for ; end < len(r.rest) && (end == 0 || r.rest[end] != ']'); end++ {
		if r.rest[end] == '%' {
			end++
		}
	}
	if end >= len(r.rest) {
		return false
	}
	for members := r.rest[:end+1]; len(members) > 1; { // with the ], which a last % may escape
		switch c := members[0]; {
		case c == '%':
			set.addEscape(members[1])
			members = members[2:]
		case len(members) > 3 && members[1] == '-':
			last := members[2]
			set.addIf(func(b byte) bool { return c <= b && b <= last })
			members = members[3:]
		default:
			set.add(c)
			members = members[1:]
		}
	}
	if r.rest = r.rest[end+1:]; inverted {
		set.invert()
	}
	return true
}
