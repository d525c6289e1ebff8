package library

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/zltool/zltool/internal/value/library/lua"
)

// entryCost is what it takes of a budget to look at or to keep one entry.
const entryCost = 16

var flags = strings.Fields("no-writes allow-oom allow-stale no-cluster allow-cross-slot-keys")

// A registry holds the functions of one library, whose names may differ only in case.
type registry struct{ names map[string]bool }

// register is the server's register_function.
func (r *registry) register(budget *lua.Budget, args []lua.Value) error {
	if len(args) == 2 {
		return r.add(budget, args[0], args[1])
	}
	if len(args) == 1 {
		if table, ok := args[0].(*lua.Table); ok {
			return r.addNamed(budget, table)
		}
	}
	return errors.New("register_function takes a name and a function, or a table")
}

func (r *registry) add(budget *lua.Budget, name, callback lua.Value) error {
	text, ok := lua.ToString(name)
	budget.Spend(entryCost + len(text))
	switch {
	case !ok || !lua.IsFunction(callback):
		return errors.New("register_function lacks a name or a function")
	case !validName(text):
		return fmt.Errorf("%s cannot name a function", quote(text))
	case r.names[text]:
		return fmt.Errorf("the function %s is registered twice", quote(text))
	}
	r.names[text] = true
	return nil
}

// keyword returns v as the server compares it with the words that it knows.
func keyword(budget *lua.Budget, v lua.Value) string {
	s, _ := lua.ToString(v)
	budget.Spend(entryCost + len(s))
	return lua.Lower(lua.CString(s))
}

func (r *registry) addNamed(budget *lua.Budget, table *lua.Table) error {
	// Sorting makes the same fault come first every time.
	named := map[lua.String]lua.Value{}
	for key, v := range table.All(budget) {
		s, ok := key.(lua.String)
		if !ok {
			return errors.New("register_function has an argument without a name")
		}
		named[s] = v
	}
	var name, callback lua.Value
	ambiguous := false
	for _, key := range slices.Sorted(maps.Keys(named)) {
		v := named[key]
		_, valid := lua.ToString(v)
		switch keyword(budget, key) {
		case "function_name":
			ambiguous, name = ambiguous || name != nil, v
		case "description":
		case "callback":
			valid, callback = lua.IsFunction(v), v
		case "flags":
			var list *lua.Table
			if list, valid = v.(*lua.Table); valid {
				if err := checkFlags(budget, list); err != nil {
					return err
				}
			}
		default:
			return fmt.Errorf("register_function has no argument %s", quote(string(key)))
		}
		if !valid {
			return fmt.Errorf("register_function's %s has the wrong type", quote(string(key)))
		}
	}
	if ambiguous {
		return &lua.LimitError{Reason: "it gives one function two names"}
	}
	return r.add(budget, name, callback)
}

func checkFlags(budget *lua.Budget, list *lua.Table) error {
	for i := lua.Number(1); ; i++ {
		v, err := list.Get(i)
		if v == nil {
			return err
		}
		if flag := keyword(budget, v); !slices.Contains(flags, flag) {
			return fmt.Errorf("there is no flag %s", quote(flag))
		}
	}
}
