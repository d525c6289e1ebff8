package lua

// Lua's instructions have fields of fixed width, so some code that parses does
// not compile. No instructions are made here. What they would need is counted.
const (
	maxRegisters = 249
	maxConstants = 1<<18 - 1
	maxJump      = 1<<17 - 1
	// An instruction can name this many constants. Later ones need a register.
	nearConstants = 256
	// A constructor holds this many items in registers before it stores them.
	batchSize = 50
)

// A tally is what one function has used so far.
type tally struct {
	busy      int // registers
	constants map[Value]int
	distance
}

// A distance counts the instructions that are sure to be there, and those that
// Lua may have optimized away.
type distance struct{ sure, unsure int }

// A shape is what decides the cost of using a value.
type shape uint8

const (
	computed   shape = iota // an instruction can put it in any register
	inRegister              // a local variable
	literal
	comparison
	negation
	joined   // by ..
	returned // by a call, in the next register
	built    // by a constructor, in the next register
)

// An operand is an expression that has been parsed but not yet used.
type operand struct {
	node  expression
	shape shape
	value Value // of a literal
	// held is the registers of a table and a key, until the field is read or set.
	held int
	// exits records that "and" or "or" may skip to here with a false or a true value.
	exits struct{ onFalse, onTrue bool }

	assignable, spreads, isField bool

	local *variable    // the one whose register it is in
	uses  [2]*variable // the locals that are a field's table and key
}

func (o *operand) plain(s shape) bool { return o.shape == s && !o.exits.onFalse && !o.exits.onTrue }

func (o *operand) numeral() (float64, bool) {
	n, ok := o.value.(Number)
	return float64(n), ok && o.plain(literal)
}

func (o *operand) plainLocal() *variable {
	if o.plain(inRegister) {
		return o.local
	}
	return nil
}

func (p *parser) occupy(registers int) {
	p.busy += registers
	p.limit(p.busy, maxRegisters, "registers in a function")
}

// touch needs registers only for a moment.
func (p *parser) touch(registers int) {
	p.occupy(registers)
	p.busy -= registers
}

func (p *parser) constantIndex(v Value) int {
	i, known := p.constants[v]
	if !known {
		if p.constants == nil {
			p.constants = map[Value]int{}
		}
		i = len(p.constants)
		p.constants[v] = i
		p.limit(i+1, maxConstants, "constants in a function")
		if p.openConstants++; p.openConstants > maxOpenConstants {
			giveUp("its nested functions have too many constants")
		}
	}
	return i
}

// settle makes o a single value that can no longer be assigned to.
func (p *parser) settle(o *operand) {
	p.busy -= o.held
	o.held, o.assignable, o.spreads = 0, false, false
}

// materialize counts what it takes to get o into some register.
func (p *parser) materialize(o *operand) {
	if o.shape == literal {
		if _, numeric := o.value.(Number); numeric {
			p.constantIndex(o.value)
		}
		if o.value == nil {
			p.unsure++ // Lua merges these
		} else {
			p.sure++
		}
	}
	if o.shape == comparison {
		p.sure += 2
	} else if !o.plain(o.shape) {
		p.unsure += 3
	}
}

// push puts o in the next register.
func (p *parser) push(o *operand) {
	p.settle(o)
	p.materialize(o)
	if o.shape == inRegister {
		p.sure++
	}
	p.occupy(1)
}

// load puts o in a register, unless it has one.
func (p *parser) load(o *operand) {
	if !o.plain(inRegister) {
		p.push(o)
	}
}

// supply makes o an instruction's argument, which is a register or a near constant.
func (p *parser) supply(o *operand) {
	if o.plain(literal) {
		_, isString := o.value.(String)
		if (isString || len(p.constants) < nearConstants) && p.constantIndex(o.value) < nearConstants {
			return
		}
	}
	p.load(o)
}

// test counts a jump that is taken if o's truth is as given, and reports
// whether there is one.
func (p *parser) test(o *operand, jumpsIf bool) bool {
	p.settle(o)
	switch {
	case o.shape == literal && truthy(o.value) != jumpsIf:
		return false
	case o.shape == comparison:
	case o.shape == negation:
		p.sure++ // the test replaces the "not"
	default:
		p.inspect(o)
		p.sure += 2
	}
	return true
}

// inspect holds o in a register for one instruction, whatever its exits.
func (p *parser) inspect(o *operand) {
	if o.shape != inRegister {
		p.push(&operand{shape: o.shape, value: o.value})
		p.busy--
	}
}

// jumps is the earliest of the jumps that wait for one target.
type jumps struct {
	waiting bool
	from    distance
}

func (p *parser) addJump(j *jumps) {
	if !j.waiting {
		*j = jumps{true, p.distance}
	}
}

// land ends jumps here.
func (p *parser) land(j jumps) {
	if j.waiting {
		p.limit(p.sure-j.from.sure, maxJump, "instructions in a block")
	}
}

// doubt notes that a construct, which may have jumps over all of it, may be
// too long. Lua chains a jump that lands on another.
func (p *parser) doubt(start distance) {
	if p.sure+p.unsure-start.sure-start.unsure > maxJump {
		p.jumpInDoubt = true
	}
}
