package lua

import (
	"errors"
	"slices"
)

const (
	// A server's stack of calls doubles, and overflows once it passes 20,000.
	maxCalls = 1<<14 - 1
	// maxReentries is how deep C code, such as gsub, may call back into Lua.
	maxReentries = 198
	// maxDepth is ours, and bounds the Go stack. It lets plain recursion reach maxCalls.
	maxDepth = 50_000
)

// A machine is one run of a chunk.
type machine struct {
	*Budget
	chunk                   *Chunk
	globals                 *Table
	line                    int
	calls, reentries, depth int
}

// A frame is one call of a Lua function.
type frame struct {
	*machine
	locals, upvalues []*Value
	extra            []Value // what "..." stands for
	// results are the arguments of tailCallee, if the function ends in a call.
	results    []Value
	tailCallee Value
}

// Run returns the error that the chunk ends in, which may be a [LimitError].
func (c *Chunk) Run(globals *Table, budget *Budget) (err error) {
	defer catch(&err)
	if c.main == nil {
		giveUp(tooLargeToRun)
	}
	m := &machine{Budget: budget, chunk: c, globals: globals}
	m.call(&closure{function: &function{body: c.main}}, nil)
	return nil
}

func (m *machine) fail(problem string) { refuse(m.line, problem) }

func (m *machine) check(err error) {
	if limit, ok := errors.AsType[*LimitError](err); ok {
		giveUp(limit.Reason)
	}
	if err != nil {
		m.fail(err.Error())
	}
}

func (m *machine) enter() {
	m.Spend(1)
	if m.depth++; m.depth > maxDepth {
		giveUp("it nests too deeply while it loads")
	}
}

func (m *machine) call(callee Value, args []Value) []Value {
	if m.calls++; m.calls > maxCalls {
		m.fail("the stack overflows")
	}
	defer func() { m.calls-- }()
	for {
		switch c := callee.(type) {
		case *builtin:
			return c.run(arguments{m, args})
		case *closure:
			b := m.chunk.bodyOf(c.function, m.Budget)
			f := m.frameFor(b, c.upvalues, args)
			if f.run(block(b.statements)) != calling {
				return f.results
			}
			callee, args = f.tailCallee, f.results
		default:
			m.fail(describe(callee) + " is called")
		}
	}
}

// callBack is a call that the server makes from C.
func (m *machine) callBack(callee Value, args []Value) []Value {
	if m.reentries++; m.reentries > maxReentries {
		m.fail("the C stack overflows")
	}
	line := m.line
	results := m.call(callee, args)
	m.line = line
	m.reentries--
	return results
}

func (m *machine) frameFor(b *body, upvalues []*Value, args []Value) *frame {
	const frameCost = 16
	m.Spend(frameCost + b.slots)
	f := &frame{machine: m, locals: make([]*Value, b.slots), upvalues: upvalues}
	f.bind(0, b.parameters, args)
	if !b.hasArg {
		return f
	}
	f.extra = slices.Clip(args[min(b.parameters, len(args)):])
	var arg Value
	if !b.usesDots {
		t := m.newTable()
		m.setAll(t, 1, f.extra)
		m.set(t, String("n"), Number(len(f.extra)))
		arg = t
	}
	f.bind(b.parameters, 1, []Value{arg})
	return f
}

// bind makes new variables, so that a closure keeps those of its own iteration.
func (f *frame) bind(slot, count int, values []Value) {
	f.Spend(count * valueCost)
	for i := range count {
		f.locals[slot+i] = new(nth(values, i))
	}
}

func nth(values []Value, i int) Value {
	if i < len(values) {
		return values[i]
	}
	return nil
}

func (m *machine) newTable() *Table {
	m.Spend(tableCost)
	return &Table{}
}

func (m *machine) get(object, key Value) Value {
	m.spendOn(key)
	switch object := object.(type) {
	case *Table:
		v, err := object.Get(key)
		m.check(err)
		return v
	case String:
		return stringMethods[key]
	}
	m.fail(describe(object) + " is indexed")
	return nil
}

func (m *machine) set(object, key, v Value) {
	m.Spend(entryCost)
	m.spendOn(key)
	t, ok := object.(*Table)
	if !ok {
		m.fail("a field of " + describe(object) + " is set")
	}
	m.check(t.set(key, v))
}

func (m *machine) setAll(t *Table, first int, values []Value) {
	for i, v := range values {
		m.set(t, Number(first+i), v)
	}
}
