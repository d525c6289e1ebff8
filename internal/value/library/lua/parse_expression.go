package lua

import "math"

const unaryPower = 7

// power returns how tightly a binary operator binds, or 0 for any other token.
func power(op kind) int {
	switch op {
	case "or":
		return 1
	case "and":
		return 2
	case "<", ">", "<=", ">=", "==", "~=":
		return 3
	case "..":
		return 4
	case "+", "-":
		return 5
	case "*", "/", "%":
		return 6
	case "^":
		return 8
	}
	return 0
}

func (p *parser) expression() operand { return p.tighterThan(0) }

func (p *parser) tighterThan(floor int) operand {
	p.descend()
	start := p.distance
	o := p.term()
	branches := false
	for power(p.token.kind) > floor {
		line := p.line
		op := p.advance().kind
		left := o.node
		var right expression
		switch op {
		case "and", "or":
			branches = true
			o, right = p.logical(op, o)
		case "..":
			o, right = p.concatenation(o)
		default:
			o, right = p.calculation(op, o)
		}
		o.node = p.node(&binary{op, left, right, line})
	}
	if branches {
		p.doubt(start)
	}
	p.level--
	return o
}

// node drops what would only hold on to memory.
func (p *parser) node(e expression) expression {
	if p.building() {
		return e
	}
	return nil
}

func (p *parser) logical(op kind, left operand) (operand, expression) {
	skips := p.test(&left, op == "or")
	o := p.tighterThan(power(op))
	p.settle(&o)
	if op == "or" {
		o.exits.onTrue = o.exits.onTrue || left.exits.onTrue || skips
	} else {
		o.exits.onFalse = o.exits.onFalse || left.exits.onFalse || skips
	}
	return o, o.node
}

func (p *parser) concatenation(left operand) (operand, expression) {
	p.push(&left)
	base := p.busy - 1
	right := p.tighterThan(power("..") - 1)
	if !right.plain(joined) { // one instruction joins a whole run
		p.push(&right)
		p.sure++
	}
	p.busy = base
	return operand{shape: joined}, right.node
}

func (p *parser) calculation(op kind, left operand) (operand, expression) {
	p.settle(&left)
	base, compares, floor := p.busy, power(op) == power("=="), power(op)
	if op == "^" {
		floor-- // it groups from the right
	}
	a, mayFold := left.numeral()
	if mayFold = mayFold && !compares; !mayFold {
		p.supply(&left)
	}
	right := p.tighterThan(floor)
	if b, ok := right.numeral(); ok && mayFold && (b != 0 || op != "/" && op != "%") {
		if n := calculate(op, a, b); !math.IsNaN(n) {
			return literalOf(Number(n)), right.node
		}
	}
	p.supply(&right)
	if mayFold {
		p.supply(&left)
	}
	p.busy = base
	p.sure++
	if compares {
		p.sure++
		return operand{shape: comparison}, right.node
	}
	return operand{}, right.node
}

func literalOf(v Value) operand { return operand{node: constant{v}, shape: literal, value: v} }

func (p *parser) stringLiteral(s string) operand {
	o := literalOf(String(s))
	p.constantIndex(o.value)
	return o
}

func (p *parser) term() operand {
	switch p.token.kind {
	case "not", "-", "#":
		return p.prefixed()
	case aNumber:
		return literalOf(Number(p.advance().number))
	case aString:
		return p.stringLiteral(p.advance().text)
	case "true", "false":
		return literalOf(boolean(p.advance().kind == "true"))
	case "nil":
		p.advance()
		return literalOf(nil)
	case "...":
		if !p.takesDots {
			p.fail(`"..." is used outside a vararg function`)
		}
		p.advance()
		p.body.usesDots = true
		p.sure++
		return operand{node: varargs{}, spreads: true}
	case "{":
		return p.constructor()
	case "function":
		p.advance()
		return operand{node: p.function(false)}
	}
	return p.suffixed()
}

func (p *parser) prefixed() operand {
	line := p.line
	op := p.advance().kind
	o := p.tighterThan(unaryPower)
	p.settle(&o)
	node := &unary{op, o.node, line}
	switch n, numeric := o.numeral(); {
	case op == "-" && numeric:
		return literalOf(Number(-n))
	case op != "not":
		base := p.busy
		p.load(&o)
		p.busy = base
		p.sure++
		return operand{node: node}
	case o.shape == literal:
		o.value = boolean(!truthy(o.value))
	case o.shape != comparison:
		p.inspect(&o)
		p.sure++
		o.shape = negation
	}
	o.node, o.exits.onFalse, o.exits.onTrue = node, o.exits.onTrue, o.exits.onFalse
	return o
}

// suffixed reads a name or a parenthesis, and the fields and calls that follow.
func (p *parser) suffixed() operand {
	var o operand
	switch {
	case p.at(aName):
		o = p.variable()
	case p.accept("("):
		o = p.expression()
		p.expect(")")
		if o.spreads {
			o.node = single{o.node}
		}
		p.settle(&o)
	default:
		p.want("an expression")
	}
	for {
		switch p.token.kind {
		case ".", "[":
			o = p.field(o)
		case ":", "(", "{", aString:
			o = p.call(o)
		default:
			return o
		}
	}
}

func (p *parser) variable() operand {
	line := p.token.from.line
	name := p.expect(aName).text
	o := operand{assignable: true}
	v := p.visible[name]
	if v == nil {
		o.node = globalRef{p.stringLiteral(name).value, line}
	} else {
		o.node = p.reach(v)
	}
	if v != nil && v.owner == p.scope {
		o.shape, o.local = inRegister, v
	} else {
		p.sure++
	}
	return o
}

// key reads [expression], or else a name.
func (p *parser) key() operand {
	var key operand
	if p.accept("[") {
		key = p.expression()
		p.expect("]")
	} else {
		key = p.stringLiteral(p.expect(aName).text)
	}
	p.supply(&key)
	return key
}

func (p *parser) field(object operand) operand {
	p.settle(&object)
	line, base := p.line, p.busy
	p.load(&object)
	if !p.at("[") {
		if p.advance(); p.at("[") {
			p.want(aName.String())
		}
	}
	key := p.key()
	p.sure++
	return operand{
		node: p.node(&index{object.node, key.node, line}), held: p.busy - base,
		assignable: true, isField: true, uses: [2]*variable{object.plainLocal(), key.plainLocal()},
	}
}

func (p *parser) call(callee operand) operand {
	p.settle(&callee)
	base, c := p.busy, &call{callee: callee.node}
	if p.accept(":") {
		method := p.stringLiteral(p.expect(aName).text)
		p.load(&callee)
		p.busy = base
		p.occupy(2)
		p.supply(&method)
		p.busy, c.method = base+2, method.value
		p.sure++
	} else {
		p.push(&callee)
	}
	switch c.line = p.line; p.token.kind {
	case "(":
		if p.line != p.previousLine {
			p.fail(`a line that starts with "(" may be a call or a new statement`)
		}
		if p.advance(); !p.at(")") {
			c.arguments = p.pushAll()
		}
		p.expect(")")
	case "{", aString:
		argument := p.term()
		p.push(&argument)
		c.arguments = []expression{argument.node}
	default:
		p.want("arguments")
	}
	p.busy = base
	p.sure++
	return operand{node: p.node(c), shape: returned, spreads: true}
}

// list reads expressions, and pushes all but the last. The registers bound its length.
func (p *parser) list() (nodes []expression, last operand) {
	for {
		last = p.expression()
		if nodes = append(nodes, last.node); !p.accept(",") {
			return nodes, last
		}
		p.push(&last)
	}
}

func (p *parser) pushAll() []expression {
	nodes, last := p.list()
	p.push(&last)
	return nodes
}

func (p *parser) constructor() operand {
	c, base := &constructor{line: p.line}, p.busy
	p.occupy(1)
	p.sure++
	p.expect("{")
	for items := 0; !p.at("}"); {
		var key, value operand
		if before := p.busy; p.at("[") || p.at(aName) && p.peek().kind == "=" {
			key = p.key()
			p.expect("=")
			value = p.expression()
			p.supply(&value)
			p.busy = before
			p.sure++
		} else {
			value = p.expression()
			p.push(&value)
			if items%batchSize == 0 {
				p.sure++
				p.unsure++ // a late batch's number takes a word of its own
			}
			items++
			p.busy = base + 1 + items%batchSize
		}
		c.fields = keep(p, c.fields, field{key.node, value.node})
		if !p.accept(",") && !p.accept(";") {
			break
		}
	}
	p.expect("}")
	p.busy = base
	return operand{node: c, shape: built}
}

// function reads from the parameters to the "end".
func (p *parser) function(isMethod bool) *function {
	f := &function{from: p.token.from, isMethod: isMethod}
	p.openFunction()
	p.functionBody(isMethod)
	f.size, f.captures = p.offset-f.from.offset, p.closeFunction()
	if p.outer == nil {
		p.tokens += len(f.captures)
	}
	p.sure += 1 + len(f.captures)
	return f
}

func (p *parser) functionBody(isMethod bool) {
	if isMethod {
		p.declare("self")
	}
	p.expect("(")
	for more := !p.at(")"); more; more = !p.takesDots && p.accept(",") {
		if p.takesDots = p.accept("..."); !p.takesDots {
			p.declare(p.expect(aName).text)
		}
	}
	p.expect(")")
	if p.body.parameters, p.body.hasArg = len(p.locals), p.takesDots; p.takesDots {
		p.declare("arg")
	}
	p.body.statements = p.statements()
	p.expect("end")
}
