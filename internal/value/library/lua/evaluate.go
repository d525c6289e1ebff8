package lua

import "cmp"

func (f *frame) value(e expression) Value {
	f.enter()
	v := e.evaluate(f)
	f.depth--
	return v
}

// values evaluates a list, whose last member may stand for any number of values.
func (f *frame) values(list []expression) []Value {
	f.Spend(len(list) * valueCost)
	values := make([]Value, 0, len(list))
	for i, e := range list {
		if i < len(list)-1 {
			values = append(values, f.value(e))
		} else {
			values = append(values, f.spread(e)...)
		}
	}
	return values
}

func (f *frame) spread(e expression) (values []Value) {
	switch e := e.(type) {
	case varargs:
		values = f.extra
	case *call:
		f.enter()
		values = f.call(e.prepare(f))
		f.depth--
	default:
		return []Value{f.value(e)}
	}
	f.Spend(len(values) * valueCost)
	return values
}

// reread returns a local's value now. Lua uses a local where it lies, so it sees
// a change that a later operand makes.
func (f *frame) reread(e expression, earlier Value) Value {
	if slot, ok := e.(localRef); ok {
		return *f.locals[slot]
	}
	return earlier
}

func (e constant) evaluate(*frame) Value     { return e.value }
func (e localRef) evaluate(f *frame) Value   { return *f.locals[e] }
func (e upvalueRef) evaluate(f *frame) Value { return *f.upvalues[e] }
func (varargs) evaluate(f *frame) Value      { return nth(f.extra, 0) }
func (e *call) evaluate(f *frame) Value      { return nth(f.call(e.prepare(f)), 0) }

func (e globalRef) evaluate(f *frame) Value {
	f.line = e.line
	return f.get(f.globals, e.name)
}

func (e *index) evaluate(f *frame) Value {
	object, key := f.value(e.object), f.value(e.key)
	f.line = e.line
	return f.get(f.reread(e.object, object), key)
}

func (e *call) prepare(f *frame) (callee Value, args []Value) {
	callee = f.value(e.callee)
	if e.method == nil {
		args = f.values(e.arguments)
	} else {
		f.line, args = e.line, []Value{callee}
		callee = f.get(callee, e.method)
		args = append(args, f.values(e.arguments)...)
	}
	f.line = e.line
	return callee, args
}

func (e *function) evaluate(f *frame) Value {
	f.Spend(valueCost + len(e.captures))
	c := &closure{e, make([]*Value, len(e.captures))}
	for i, captured := range e.captures {
		c.upvalues[i] = f.cell(captured.from)
	}
	return c
}

// cell returns where a local or an upvalue lies.
func (f *frame) cell(e expression) *Value {
	if slot, ok := e.(localRef); ok {
		return f.locals[slot]
	}
	return f.upvalues[e.(upvalueRef)]
}

// Items are stored in batches, so they may overwrite a keyed field that follows them.
func (e *constructor) evaluate(f *frame) Value {
	t, next := f.newTable(), 1
	var batch []Value
	for i, field := range e.fields {
		switch {
		case field.key != nil:
			key, v := f.value(field.key), f.value(field.value)
			f.line = e.line
			f.set(t, f.reread(field.key, key), v)
		case i == len(e.fields)-1:
			batch = append(batch, f.spread(field.value)...)
		default:
			f.Spend(valueCost)
			batch = append(batch, f.value(field.value))
		}
		if len(batch) == batchSize || i == len(e.fields)-1 {
			f.setAll(t, next, batch)
			next, batch = next+len(batch), batch[:0]
		}
	}
	return t
}

func (e *unary) evaluate(f *frame) Value {
	v := f.value(e.operand)
	switch f.line = e.line; e.op {
	case "not":
		return boolean(!truthy(v))
	case "-":
		return Number(-f.number(v))
	}
	switch v := v.(type) {
	case String:
		return Number(len(v))
	case *Table:
		return Number(v.border(f.Budget))
	}
	f.fail(describe(v) + " has no length")
	return nil
}

func (e *binary) evaluate(f *frame) Value {
	a := f.value(e.left)
	if e.op == "and" || e.op == "or" {
		if truthy(a) == (e.op == "or") {
			return a
		}
		return f.value(e.right)
	}
	b := f.value(e.right)
	if f.line = e.line; e.op == ".." {
		return f.join(a, b)
	}
	switch a = f.reread(e.left, a); e.op {
	case "==", "~=":
		f.spendOn(a)
		return boolean((a == b) == (e.op == "=="))
	case "<", "<=":
		return boolean(f.less(a, b, e.op == "<="))
	case ">", ">=":
		return boolean(f.less(b, a, e.op == ">="))
	}
	return Number(calculate(e.op, f.number(a), f.number(b)))
}

func (m *machine) number(v Value) float64 {
	if s, ok := v.(String); ok {
		m.Spend(parseCost + len(s))
	}
	n, ok := ToNumber(v)
	if !ok {
		m.fail(describe(v) + " is used as a number")
	}
	return n
}

func (m *machine) text(v Value) string {
	s, ok := ToString(v)
	if !ok {
		m.fail(describe(v) + " is used as a string")
	}
	if _, converted := v.(Number); converted {
		m.Spend(formatCost)
	}
	return s
}

func (m *machine) join(a, b Value) Value {
	left, right := m.text(a), m.text(b)
	m.SpendBytes(len(left) + len(right))
	return String(left + right)
}

func (m *machine) less(a, b Value, orEqual bool) bool {
	switch a := a.(type) {
	case Number:
		if b, ok := b.(Number); ok {
			return below(a, b, orEqual)
		}
	case String:
		if b, ok := b.(String); ok {
			m.Spend(min(len(a), len(b)))
			if !sortsAsBytes(string(a), string(b)) {
				giveUp("it compares strings whose order depends on the server's locale")
			}
			return below(a, b, orEqual)
		}
	}
	m.fail(describe(a) + " is compared with " + describe(b))
	return false
}

func below[T cmp.Ordered](a, b T, orEqual bool) bool { return a < b || orEqual && a == b }
