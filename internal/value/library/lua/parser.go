package lua

import "fmt"

const (
	maxLevels = 200 // Lua's limit on nested blocks and expressions

	// These are ours, and bound memory.
	maxTreeTokens    = 1 << 18
	maxOpenConstants = 1 << 19
)

// A Chunk is code that compiles.
type Chunk struct {
	// Nesting is the first [[ within [[ and ]], if any. Lua 5.1 refuses that,
	// but not the copy that servers have had since October 2025.
	Nesting error

	source string
	main   *body // nil if the tree would be too large
}

// Compile returns an error if Lua 5.1 would, or else may return a [LimitError].
func Compile(source string) (chunk *Chunk, err error) {
	defer catch(&err)
	chunk = &Chunk{source: source}
	p := chunk.parserAt(position{line: 1})
	p.takesDots = true
	p.body.statements = p.statements()
	p.expect(theEnd)
	if p.jumpInDoubt {
		giveUp("a block is near the greatest length that Lua compiles")
	}
	chunk.Nesting = p.nesting
	if p.building() {
		chunk.main = p.body
	}
	return chunk, nil
}

// bodyOf returns the tree of a function, which is known to compile.
func (c *Chunk) bodyOf(f *function, budget *Budget) *body {
	if f.body == nil {
		budget.Spend(f.size)
		p := c.parserAt(f.from)
		for _, captured := range f.captures {
			v := &variable{name: captured.name}
			p.visible[v.name], p.upvalues = v, append(p.upvalues, v)
		}
		p.functionBody(f.isMethod)
		if !p.building() {
			giveUp(tooLargeToRun)
		}
		budget.Spend(p.tokens * tokenCost)
		f.body = p.body
	}
	return f.body
}

const tooLargeToRun = "it compiles, but has too much code that runs while it loads"

// A parser checks all that it reads, and builds a tree of the outermost function.
type parser struct {
	lexer
	*scope
	token, ahead token
	// previousLine is where the lexer stood before it gave the token.
	previousLine  int
	visible       map[string]*variable
	level         int
	tokens        int // those of the outermost function
	openConstants int // those of all the functions that have yet to end
	jumpInDoubt   bool
}

func (c *Chunk) parserAt(from position) *parser {
	p := &parser{lexer: lexer{source: c.source, position: from}, visible: map[string]*variable{}}
	p.openFunction()
	p.advance()
	return p
}

func (p *parser) building() bool { return p.outer == nil && p.tokens <= maxTreeTokens }

// keep appends to a list of the tree, if one is being built.
func keep[S ~[]T, T any](p *parser, list S, item T) S {
	if p.building() {
		return append(list, item)
	}
	return nil
}

func (p *parser) advance() token {
	taken := p.token
	if p.outer == nil {
		p.tokens++
	}
	p.previousLine = p.line
	p.token, p.ahead = p.peek(), token{}
	return taken
}

func (p *parser) peek() token {
	if p.ahead.kind == "" {
		p.ahead = p.scan()
	}
	return p.ahead
}

func (p *parser) at(k kind) bool { return p.token.kind == k }

func (p *parser) accept(k kind) bool {
	found := p.at(k)
	if found {
		p.advance()
	}
	return found
}

func (p *parser) expect(k kind) token {
	if !p.at(k) {
		p.want(k.String())
	}
	return p.advance()
}

func (p *parser) want(what string) {
	found := p.token.kind.String()
	if p.at(aName) {
		found = "the name " + quote(p.token.text)
	}
	p.fail("Lua expects " + what + ", not " + found)
}

func (p *parser) fail(problem string) { refuse(p.line, problem) }

func (p *parser) limit(n, most int, what string) {
	if n > most {
		p.fail(fmt.Sprintf("Lua allows at most %d %s", most, what))
	}
}

func (p *parser) descend() {
	p.level++
	p.limit(p.level, maxLevels, "levels of nesting")
}

// String names k for a message.
func (k kind) String() string {
	switch k {
	case aName, aNumber, aString, theEnd:
		return string(k)
	}
	return fmt.Sprintf("%+q", string(k))
}
