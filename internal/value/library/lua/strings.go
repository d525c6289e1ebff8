package lua

import (
	"fmt"
	"slices"
	"strings"
)

// maxResults bounds the arguments and results of one of the server's C functions.
const maxResults = 8000

// stringMethods can be reached through any string, though the global is hidden.
var stringMethods = map[Value]Value{}

func init() {
	for name, run := range map[String]func(arguments) []Value{
		"byte": stringByte, "char": stringChar, "format": stringFormat, "rep": stringRep, "sub": stringSub,
		"find": stringFind, "match": stringMatch, "gmatch": stringGmatch, "gsub": stringGsub,
		"len":     func(a arguments) []Value { return []Value{Number(len(a.string(0)))} },
		"lower":   func(a arguments) []Value { return a.made(Lower(a.string(0))) },
		"upper":   func(a arguments) []Value { return a.made(mapBytes(a.string(0), upper)) },
		"reverse": stringReverse,
		"dump": func(a arguments) []Value {
			if _, ok := a.at(0).(*closure); !ok {
				a.fail("dump takes a Lua function")
			}
			giveUp("it dumps a function while it loads")
			return nil
		},
	} {
		stringMethods[name] = &builtin{run}
	}
	stringMethods[String("gfind")] = stringMethods[String("gmatch")]
}

// arguments are those of a call of a builtin, counted from 0.
type arguments struct {
	*machine
	values []Value
}

func (a arguments) at(i int) Value      { return nth(a.values, i) }
func (a arguments) string(i int) string { return a.text(a.at(i)) }
func (a arguments) integer(i int) int64 { return truncate(a.number(a.at(i))) }

func (a arguments) integerOr(i int, absent int64) int64 {
	if a.at(i) == nil {
		return absent
	}
	return a.integer(i)
}

// made pays for a new string that is the only result.
func (a arguments) made(s string) []Value {
	a.SpendBytes(2 * len(s))
	return []Value{String(s)}
}

// fromStart resolves a position that may count from the end of s.
func fromStart(s string, position int64) int64 {
	if position < 0 {
		return max(0, position+int64(len(s))+1)
	}
	return position
}

// slice returns s from one position to another, both counted from 1 and included.
func slice(s string, from, to int64) string {
	from, to = max(from, 1), min(to, int64(len(s)))
	if from > to {
		return ""
	}
	return s[from-1 : to]
}

func stringSub(a arguments) []Value {
	s := a.string(0)
	return []Value{String(slice(s, fromStart(s, a.integer(1)), fromStart(s, a.integerOr(2, -1))))}
}

func stringByte(a arguments) []Value {
	s := a.string(0)
	from := fromStart(s, a.integerOr(1, 1))
	s = slice(s, from, fromStart(s, a.integerOr(2, from)))
	if s != "" && len(s)+len(a.values) > maxResults {
		a.fail("byte is asked for too many values")
	}
	a.Spend(len(s) * valueCost)
	codes := make([]Value, len(s))
	for i := range codes {
		codes[i] = Number(s[i])
	}
	return codes
}

func stringChar(a arguments) []Value {
	s := make([]byte, len(a.values))
	for i := range s {
		code := int32(a.integer(i))
		if s[i] = byte(code); int32(s[i]) != code {
			a.fail(fmt.Sprintf("%d is not a byte", code))
		}
	}
	return a.made(string(s))
}

func stringRep(a arguments) []Value {
	s, n := a.string(0), int(max(0, int32(a.integer(1))))
	a.Spend(int(min(int64(n)*int64(len(s))/unitBytes, 1<<30)))
	return []Value{String(strings.Repeat(s, n))}
}

func stringReverse(a arguments) []Value {
	s := []byte(a.string(0))
	slices.Reverse(s)
	return a.made(string(s))
}
