package lua

import "strings"

// A server matches by recursion in C, and how deep it gets depends on its stack.
const maxMatchDepth = 5000

// A matcher looks for one pattern in one string.
type matcher struct {
	*machine
	subject  string
	items    []item
	anchored bool
	groups   []group
	from, to int // the last match
	nesting  int
}

type group struct {
	from, to int
	state    action // the last that touched it
}

func (a arguments) matcher(mayAnchor bool) *matcher {
	const itemCost = 40
	m := &matcher{machine: a.machine, subject: a.string(0)}
	pattern := CString(a.string(1))
	if mayAnchor {
		pattern, m.anchored = strings.CutPrefix(pattern, "^")
	}
	m.Spend((1 + len(pattern)) * itemCost)
	m.items = readPattern(pattern)
	for _, it := range m.items {
		if it.action == openCapture || it.action == notePosition {
			m.groups = append(m.groups, group{})
		}
	}
	return m
}

// search finds the first match at or after an offset.
func (m *matcher) search(offset int) bool {
	for m.from = offset; m.from <= len(m.subject); m.from++ {
		if found := m.matches(m.items, m.from); found || m.anchored {
			return found
		}
	}
	return false
}

func (m *matcher) matches(items []item, at int) bool {
	if m.nesting++; m.nesting > maxMatchDepth {
		giveUp("it matches too long a pattern while it loads")
	}
	defer func() { m.nesting-- }()
	for i := range items {
		m.Spend(1)
		it, ok := &items[i], false
		if it.repeat != 0 {
			return m.repeats(it, items[i+1:], at)
		}
		if at, ok = m.step(it, at); !ok {
			return false
		}
	}
	m.Spend(1)
	m.to = at
	return true
}

func (m *matcher) takes(it *item, at int) bool {
	return at < len(m.subject) && it.set.has(m.subject[at])
}

func (m *matcher) repeats(it *item, rest []item, at int) bool {
	if it.repeat == '-' {
		for ; !m.matches(rest, at); at++ {
			if !m.takes(it, at) {
				return false
			}
		}
		return true
	}
	end := at
	for m.takes(it, end) && (it.repeat != '?' || end == at) {
		m.Spend(1)
		end++
	}
	if it.repeat == '+' {
		at++
	}
	for ; end >= at; end-- {
		if m.matches(rest, end) {
			return true
		}
	}
	return false
}

// step matches an item that leaves no choice.
func (m *matcher) step(it *item, at int) (next int, ok bool) {
	switch it.action {
	case takeBytes:
		return at + 1, m.takes(it, at)
	case openCapture, notePosition:
		m.groups[it.a] = group{from: at, state: it.action}
	case closeCapture:
		m.groups[it.a].to, m.groups[it.a].state = at, closeCapture
	case takeBalanced:
		return m.balanced(it.a, it.b, at)
	case takeCaptured:
		g := m.groups[it.a]
		if g.state != closeCapture {
			return at, false
		}
		m.SpendBytes(g.to - g.from)
		return at + g.to - g.from, strings.HasPrefix(m.subject[at:], m.subject[g.from:g.to])
	case atFrontier:
		return at, !it.set.has(byteAt(m.subject, at-1)) && it.set.has(byteAt(m.subject, at))
	case atEnd:
		return at, at == len(m.subject)
	default:
		m.fail("a pattern is malformed")
	}
	return at, true
}

// byteAt returns NUL outside s.
func byteAt(s string, i int) byte {
	if i < 0 || i >= len(s) {
		return 0
	}
	return s[i]
}

func (m *matcher) balanced(opener, closer byte, at int) (next int, ok bool) {
	if byteAt(m.subject, at) != opener {
		return at, false
	}
	for open := 1; at+1 < len(m.subject); {
		m.Spend(1)
		switch at++; m.subject[at] {
		case closer:
			if open--; open == 0 {
				return at + 1, true
			}
		case opener:
			open++
		}
	}
	return at, false
}

// capture returns one of the last match. With none, the match is the first.
func (m *matcher) capture(i int) Value {
	m.Spend(valueCost)
	switch {
	case i == 0 && len(m.groups) == 0:
		return String(m.subject[m.from:m.to])
	case i >= len(m.groups) || m.groups[i].state == openCapture:
		m.fail("a capture is missing or not closed")
	case m.groups[i].state == notePosition:
		return Number(m.groups[i].from + 1)
	}
	return String(m.subject[m.groups[i].from:m.groups[i].to])
}

func (m *matcher) captures() []Value {
	all := make([]Value, max(1, len(m.groups)))
	for i := range all {
		all[i] = m.capture(i)
	}
	return all
}
