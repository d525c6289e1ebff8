package lua

func (p *parser) atBlockEnd() bool {
	switch p.token.kind {
	case "end", "else", "elseif", "until", theEnd:
		return true
	}
	return false
}

// statements reads to the end of a block, and leaves its locals in scope.
func (p *parser) statements() block {
	p.descend()
	var all block
	for !p.atBlockEnd() {
		first := p.token.kind
		all = keep(p, all, p.statement())
		p.accept(";")
		p.busy = len(p.locals)
		if (first == "return" || first == "break") && !p.atBlockEnd() {
			p.want("the end of the block after " + first.String())
		}
	}
	p.level--
	return all
}

func (p *parser) block() block {
	outside := len(p.locals)
	all := p.statements()
	p.forget(outside)
	return all
}

func (p *parser) doBlock() block {
	p.expect("do")
	all := p.block()
	p.expect("end")
	return all
}

func (p *parser) statement() statement {
	switch p.token.kind {
	case "do":
		return p.doBlock()
	case "if":
		return p.choice()
	case "while", "repeat", "for":
		return p.loop()
	case "function":
		return p.definition()
	case "local":
		return p.local()
	case "return":
		return p.result()
	case "break":
		if p.breaks == nil {
			p.fail("there is no loop to break")
		}
		p.advance()
		p.sure++
		p.unsure++ // to close upvalues
		p.addJump(p.breaks)
		return leave{}
	case aName, "(":
	default:
		p.want("a statement")
	}
	o := p.suffixed()
	if o.shape == returned && o.spreads {
		c, _ := o.node.(*call)
		return c
	}
	return p.assignment(o)
}

// condition reads one, and returns the jump that is taken if it is false.
func (p *parser) condition() (expression, jumps) {
	o := p.expression()
	var skip jumps
	if p.test(&o, false) || o.exits.onFalse {
		p.addJump(&skip)
	}
	return o.node, skip
}

func (p *parser) choice() statement {
	var (
		all  choice
		done jumps
	)
	start := p.distance
	for more := true; more; more = p.at("elseif") {
		p.advance()
		condition, skip := p.condition()
		p.expect("then")
		all = keep(p, all, branch{condition, p.block()})
		if !p.at("end") {
			p.sure++
			p.addJump(&done)
		}
		p.land(skip)
	}
	if p.accept("else") {
		all = keep(p, all, branch{constant{boolean(true)}, p.block()})
	}
	p.expect("end")
	p.land(done)
	p.doubt(start)
	return all
}

func (p *parser) loop() statement {
	start, outside, enclosing := p.distance, len(p.locals), p.breaks
	p.breaks = &jumps{}
	var s statement
	switch p.advance().kind {
	case "while":
		condition, _ := p.condition()
		s = &loop{while: condition, body: p.repeated(start)}
	case "repeat":
		body := p.statements()
		p.expect("until")
		condition, again := p.condition()
		p.land(jumps{again.waiting, start})
		p.unsure += 3 // to close upvalues on both ways out
		s = &loop{until: condition, body: body}
	default:
		s = p.forLoop()
	}
	p.land(*p.breaks)
	p.forget(outside)
	p.doubt(start)
	p.breaks = enclosing
	return s
}

// repeated reads a loop's body, which ends in a jump back to start.
func (p *parser) repeated(start distance) block {
	body := p.doBlock()
	p.sure++
	p.land(jumps{true, start})
	return body
}

func (p *parser) forLoop() statement {
	const hidden = 3 // the locals in which Lua keeps a loop's state
	line := p.line
	names := p.names()
	numeric := len(names) == 1 && p.accept("=")
	var values []expression
	if numeric {
		switch values = p.pushAll(); len(values) {
		case 2:
			step := literalOf(Number(1))
			p.push(&step)
			values = append(values, step.node)
		case 3:
		default:
			p.fail("a numeric for takes two or three values")
		}
	} else {
		p.expect("in")
		values = p.valuesFor(hidden)
		p.touch(hidden) // to call the iterator
	}
	p.declare(make([]string, hidden)...)
	slot := p.declare(names...)
	p.sure++
	start := p.distance
	if numeric {
		return &numericFor{slot, values, p.repeated(start), line}
	}
	p.sure++
	return &genericFor{slot, len(names), values, p.repeated(start), line}
}

// valuesFor reads a list that must fill n registers.
func (p *parser) valuesFor(n int) []expression {
	values, last := p.list()
	p.fill(n, len(values), &last)
	return values
}

func (p *parser) fill(wanted, given int, last *operand) {
	spreads := last.spreads
	p.push(last)
	if wanted > given {
		p.occupy(wanted - given)
		if !spreads {
			p.unsure++
		}
	}
}

func (p *parser) local() statement {
	p.advance()
	if p.accept("function") {
		return &localFunction{p.declare(p.expect(aName).text), p.function(false)}
	}
	names := p.names()
	var values []expression
	if p.accept("=") {
		values = p.valuesFor(len(names))
	} else {
		p.unsure++
	}
	return &declaration{p.declare(names...), len(names), values}
}

// definition reads a statement such as "function a.b:c() end".
func (p *parser) definition() statement {
	p.advance()
	target, isMethod := p.variable(), false
	for !isMethod && (p.at(".") || p.at(":")) {
		isMethod = p.at(":")
		target = p.field(target)
	}
	value := operand{node: p.function(isMethod)}
	p.store(&target, &value)
	return &assignment{[]expression{target.node}, []expression{value.node}}
}

func (p *parser) assignment(first operand) statement {
	targets := []operand{first}
	for {
		last := &targets[len(targets)-1]
		if !last.assignable {
			p.fail("an expression is neither called nor something to assign to")
		}
		p.saveIfUsed(targets, last.local)
		if !p.accept(",") {
			break
		}
		p.limit(len(targets)+1, maxLevels-p.level+1, "variables in this assignment")
		targets = append(targets, p.suffixed())
	}
	p.expect("=")
	values, last := p.list()
	a := &assignment{values: values}
	for i, target := range targets {
		a.targets = append(a.targets, target.node)
		if target.shape == inRegister && (i < len(targets)-1 || len(values) != len(targets)) {
			p.sure++
		}
	}
	if len(values) == len(targets) {
		p.store(&targets[len(targets)-1], &last)
	} else {
		p.fill(len(targets), len(values), &last)
	}
	return a
}

// saveIfUsed counts the copy of a local that is assigned to while an earlier
// target is a field that depends on it.
func (p *parser) saveIfUsed(targets []operand, v *variable) {
	saved := false
	for i := range targets {
		for j, used := range targets[i].uses {
			if used != nil && used == v {
				targets[i].uses[j], saved = nil, true
			}
		}
	}
	if saved {
		p.occupy(1)
		p.sure++
	}
}

func (p *parser) store(target, value *operand) {
	switch {
	case target.shape == inRegister:
		p.materialize(value)
		if value.shape == returned || value.shape == built || value.shape == inRegister && value.local != target.local {
			p.sure++
		}
	case target.isField:
		p.supply(value)
	default:
		p.load(value)
	}
}

func (p *parser) result() statement {
	p.advance()
	p.sure++
	if p.atBlockEnd() || p.at(";") {
		return result(nil)
	}
	values, last := p.list()
	if len(values) == 1 {
		p.load(&last)
	} else {
		p.push(&last)
	}
	return result(values)
}
