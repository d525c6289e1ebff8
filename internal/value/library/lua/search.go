package lua

import "strings"

// start returns the offset at which find and match begin.
func (a arguments) start() int {
	s := a.string(0)
	return int(min(max(0, fromStart(s, a.integerOr(2, 1))-1), int64(len(s))))
}

func stringFind(a arguments) []Value {
	s, pattern, start := a.string(0), a.string(1), a.start()
	a.SpendBytes(len(pattern))
	if truthy(a.at(3)) || !strings.ContainsAny(CString(pattern), "^$*+?.([%-") {
		at := strings.Index(s[start:], pattern)
		if at < 0 {
			a.SpendBytes(len(s) - start)
			return []Value{nil}
		}
		a.SpendBytes(at)
		return []Value{Number(start + at + 1), Number(start + at + len(pattern))}
	}
	m := a.matcher(true)
	if !m.search(start) {
		return []Value{nil}
	}
	found := []Value{Number(m.from + 1), Number(m.to)}
	if len(m.groups) > 0 {
		found = append(found, m.captures()...)
	}
	return found
}

func stringMatch(a arguments) []Value {
	if m := a.matcher(true); m.search(a.start()) {
		return m.captures()
	}
	return []Value{nil}
}

func stringGmatch(a arguments) []Value {
	m, next := a.matcher(false), 0
	return []Value{&builtin{func(arguments) []Value {
		if !m.search(next) {
			return nil
		}
		next = max(m.to, m.from+1)
		return m.captures()
	}}}
}

func stringGsub(a arguments) []Value {
	m, with := a.matcher(true), a.at(2)
	if _, isBoolean := with.(boolean); isBoolean || with == nil {
		a.fail(describe(with) + " cannot be a replacement")
	}
	most := int(int32(a.integerOr(3, int64(len(m.subject))+1)))
	a.SpendBytes(len(m.subject))
	var out strings.Builder
	copied, count := 0, 0
	for next := 0; count < most && m.search(next); {
		piece := m.replacement(with)
		a.SpendBytes(3 * len(piece))
		out.WriteString(m.subject[copied:m.from])
		out.WriteString(piece)
		copied, next = m.to, max(m.to, m.from+1)
		if count++; m.anchored {
			break
		}
	}
	return append(a.made(out.String()+m.subject[copied:]), Number(count))
}

func (m *matcher) replacement(with Value) string {
	var v Value
	switch with.(type) {
	case String, Number:
		return m.expand(m.text(with))
	case *Table:
		v = m.get(with, m.capture(0))
	default:
		v = nth(m.callBack(with, m.captures()), 0)
	}
	if !truthy(v) {
		return m.subject[m.from:m.to]
	}
	return m.text(v)
}

// expand fills in %0 to %9.
func (m *matcher) expand(template string) string {
	m.Spend(len(template))
	var out []byte
	for i := 0; i < len(template); i++ {
		c := template[i]
		if c == '%' {
			i++
			if c = byteAt(template, i); isDigit(c) {
				piece := m.subject[m.from:m.to]
				if c != '0' {
					piece = m.text(m.capture(int(c - '1')))
				}
				m.SpendBytes(3 * len(piece))
				out = append(out, piece...)
				continue
			}
		}
		out = append(out, c)
	}
	return string(out)
}
