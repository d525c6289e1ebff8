package lua

import "strings"

// A Value is a Lua value. Go's nil is Lua's nil, and == is Lua's equality.
type Value interface{ typeName() string }

type (
	// A Number is a Lua number.
	Number float64
	// A String is a Lua string.
	String string

	boolean bool
	closure struct {
		*function
		upvalues []*Value
	}
	builtin struct{ run func(arguments) []Value }
)

func (Number) typeName() string   { return "number" }
func (String) typeName() string   { return "string" }
func (boolean) typeName() string  { return "boolean" }
func (*Table) typeName() string   { return "table" }
func (*closure) typeName() string { return "function" }
func (*builtin) typeName() string { return "function" }

func describe(v Value) string {
	if v == nil {
		return "nil"
	}
	return "a " + v.typeName()
}

// Func makes a Lua function that returns nothing. An error ends the run.
func Func(f func(budget *Budget, args []Value) error) Value {
	return &builtin{func(a arguments) []Value {
		for _, v := range a.values {
			a.spendOn(v)
		}
		a.check(f(a.Budget, a.values))
		return nil
	}}
}

// IsFunction reports whether v can be called.
func IsFunction(v Value) bool { return v != nil && v.typeName() == "function" }

func truthy(v Value) bool { return v != nil && v != boolean(false) }

// ToString converts a string or a number, as Lua does where it wants a string.
func ToString(v Value) (string, bool) {
	switch v := v.(type) {
	case String:
		return string(v), true
	case Number:
		return formatFloat(float64(v), directive{verb: 'g', precision: 14}), true
	}
	return "", false
}

// ToNumber converts a number or a string, as Lua does where it wants a number.
func ToNumber(v Value) (float64, bool) {
	switch v := v.(type) {
	case Number:
		return float64(v), true
	case String:
		return parseNumber(string(v))
	}
	return 0, false
}

// CString returns as much of s as C sees.
func CString(s string) string {
	s, _, _ = strings.Cut(s, "\x00")
	return s
}
