// Package library judges the source of a function library. A server runs each
// library as it loads a snapshot, and refuses the whole file if one fails, so
// each is run here too, against a model of what that server offers it.
package library

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value/library/lua"
)

// One library may spend libraryBudget. Once a snapshot's have spent setBudget,
// each has only what its size earns, so many small loops cannot stall a check.
const (
	libraryBudget lua.Budget = 3 << 20
	setBudget                = 32 * libraryBudget
	budgetPerByte            = 64
)

// Sources are copied and read several times, so larger ones are not judged.
const (
	maxSource    = 32 << 20
	maxFirstLine = 64 << 10
	tooLarge     = "it is too large"
)

// An EngineError says that a library is not in Lua, so it cannot be judged.
type EngineError struct{ Engine string }

func (e *EngineError) Error() string {
	return "a server needs the scripting engine " + quote(e.Engine) + ", whose code is not judged"
}

// An UnjudgedError says that a server may or may not take a source.
type UnjudgedError struct{ Source, Reason string }

func (e *UnjudgedError) Error() string { return e.Source + " is not judged in full: " + e.Reason }

// A Set is the libraries of one snapshot. The zero Set is empty.
type Set struct {
	// Server gives the verdicts. One without functions is taken for the first with
	// them, and the zero Version refuses only what every server refuses.
	Server server.Version

	libraries, functions map[string]bool
	spent                lua.Budget
}

// Add returns why the server would refuse a library after those before it, or
// nil. The error may be an [*EngineError] or an [*UnjudgedError].
func (s *Set) Add(source []byte) error {
	if line, _, _ := bytes.Cut(source, []byte("\n")); len(source) > maxSource || len(line) > maxFirstLine {
		if bytes.HasPrefix(line, []byte("#!")) {
			return &UnjudgedError{"the function library that starts " + text.Short(line, quoteWidth), tooLarge}
		}
		source = source[:maxFirstLine] // enough to be refused
	}
	granted := lua.Budget(min(int64(libraryBudget), int64(max(0, setBudget-s.spent))+budgetPerByte*int64(len(source))))
	t := &trial{Set: s, source: string(source), budget: granted, compiled: map[int]compilation{}}
	v := t.verdict()
	s.spent = min(setBudget, s.spent+granted-t.budget)
	if v.refused() {
		return v.err
	}
	if s.libraries == nil {
		s.libraries, s.functions = map[string]bool{}, map[string]bool{}
	}
	s.libraries[strings.Clone(v.name)] = true
	for _, f := range v.functions {
		s.functions[lua.Lower(f)] = true
	}
	return v.err
}

// A verdict is what becomes of a library on one server.
type verdict struct {
	name      string
	functions []string // those that it is sure to register
	err       error
}

func (v verdict) refused() bool {
	_, unjudged := errors.AsType[*UnjudgedError](v.err)
	return v.err != nil && !unjudged
}

func (v verdict) ended(err error) verdict {
	if limit, ok := errors.AsType[*lua.LimitError](err); ok {
		v.err = &UnjudgedError{"the function library " + quote(v.name), limit.Reason}
	} else if err != nil {
		v.err = fmt.Errorf("the function library %s does not load: %w", quote(v.name), err)
	}
	return v
}

func onSomeReleases(fault error) *lua.LimitError {
	return &lua.LimitError{Reason: "it depends on the server's exact release; on some, " + fault.Error()}
}

func validName(name string) bool {
	return name != "" && strings.Trim(lua.Lower(name), "abcdefghijklmnopqrstuvwxyz0123456789_") == ""
}

const quoteWidth = 40

func quote(s string) string { return text.Short([]byte(s), quoteWidth) }
