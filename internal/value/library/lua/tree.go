package lua

// An expression is a node of the syntax tree that has a value.
type expression interface{ evaluate(*frame) Value }

type (
	constant   struct{ value Value }
	localRef   int
	upvalueRef int
	globalRef  struct {
		name Value
		line int
	}
	varargs struct{}
	// A single keeps only the first value of a call or of "...".
	single struct{ expression }
	index  struct {
		object, key expression
		line        int
	}
	call struct {
		callee    expression // the receiver, if there is a method
		method    Value
		arguments []expression
		line      int
	}
	unary struct {
		op      kind
		operand expression
		line    int
	}
	binary struct {
		op          kind
		left, right expression
		line        int
	}
	constructor struct {
		fields []field
		line   int
	}
)

// A field without a key takes the next position.
type field struct{ key, value expression }

// A function is where to find one in the source. Most are never called while a
// library loads, so a body's tree is built only on its first call.
type function struct {
	from     position
	size     int
	isMethod bool
	captures []capture
	body     *body
}

// A capture says where the enclosing function has an upvalue.
type capture struct {
	name string
	from expression // a localRef or an upvalueRef
}

type body struct {
	statements        []statement
	parameters, slots int
	// A vararg function has a local named arg. It is a table of the extra
	// arguments unless the function uses "...".
	hasArg, usesDots bool
}

// A statement is a node of the syntax tree that is run for its effect.
type statement interface{ execute(*frame) flow }

type (
	block       []statement
	declaration struct {
		slot, count int
		values      []expression
	}
	localFunction struct {
		slot     int
		function *function
	}
	assignment struct{ targets, values []expression }
	choice     []branch
	// A loop is a while, or else a repeat.
	loop struct {
		while, until expression
		body         block
	}
	numericFor struct {
		slot   int
		bounds []expression
		body   block
		line   int
	}
	genericFor struct {
		slot, count int
		values      []expression
		body        block
		line        int
	}
	leave  struct{}
	result []expression
)

type branch struct {
	condition expression
	body      block
}
