package lua

import "slices"

// Lua's limits on one function.
const (
	maxLocals       = 200
	maxDeclarations = 1<<15 - 1
	maxUpvalues     = 60
	maxFunctions    = 1<<18 - 1
)

// A scope is the function that is being parsed.
type scope struct {
	tally
	outer                   *scope
	body                    *body
	locals, upvalues        []*variable
	declarations, functions int
	takesDots               bool
	breaks                  *jumps // those of the innermost loop, if any
}

type variable struct {
	name     string
	owner    *scope
	slot     int
	shadowed *variable
}

func (p *parser) openFunction() { p.scope = &scope{outer: p.scope, body: &body{}} }

// closeFunction returns to the enclosing function, and gives what it must hand over.
func (p *parser) closeFunction() []capture {
	p.forget(0)
	inner := p.scope
	p.scope = p.outer
	p.openConstants -= len(inner.constants)
	p.functions++
	p.limit(p.functions, maxFunctions, "functions in a function")
	captures := make([]capture, len(inner.upvalues))
	for i, v := range inner.upvalues {
		captures[i] = capture{v.name, p.reach(v)}
	}
	return captures
}

// names reads a list of names to declare.
func (p *parser) names() []string {
	var names []string
	for more := true; more; more = p.accept(",") {
		names = append(names, p.expect(aName).text)
		p.limitLocals(len(names))
	}
	return names
}

func (p *parser) limitLocals(more int) {
	p.limit(len(p.locals)+more, maxLocals, "local variables at once")
}

// declare brings names into scope, and returns the first one's slot.
func (p *parser) declare(names ...string) int {
	first := len(p.locals)
	p.limitLocals(len(names))
	p.declarations += len(names)
	p.limit(p.declarations, maxDeclarations, "local variables in a function")
	for _, name := range names {
		v := &variable{name, p.scope, len(p.locals), p.visible[name]}
		p.visible[name], p.locals = v, append(p.locals, v)
	}
	p.body.slots = max(p.body.slots, len(p.locals))
	p.busy = len(p.locals)
	return first
}

// forget ends the scope of all but the first n locals.
func (p *parser) forget(n int) {
	for _, v := range slices.Backward(p.locals[n:]) {
		if v.shadowed == nil {
			delete(p.visible, v.name)
		} else {
			p.visible[v.name] = v.shadowed
		}
	}
	if n < len(p.locals) {
		p.unsure++ // to close upvalues
	}
	p.locals, p.busy = p.locals[:n], n
}

// reach returns how the function refers to v. Those in between gain their
// upvalue as each inner one closes.
func (p *parser) reach(v *variable) expression {
	if v.owner == p.scope {
		return localRef(v.slot)
	}
	i := slices.Index(p.upvalues, v)
	if i < 0 {
		i, p.upvalues = len(p.upvalues), append(p.upvalues, v)
		p.limit(len(p.upvalues), maxUpvalues, "upvalues in a function")
	}
	return upvalueRef(i)
}
