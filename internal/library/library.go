// Package library judges the source of a function library. A server runs each
// library as it loads a snapshot, and refuses the whole file if one fails.
// Nothing is run here, so only faults that show in the text are found.
package library

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/yuin/gopher-lua/parse"

	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/text"
)

const (
	// maxParsed bounds the memory of a syntax tree.
	maxParsed = 256 << 10
	wordWidth = 40
)

var (
	stopsAtNUL = server.Version{Valkey: true, Major: 9}
	validName  = regexp.MustCompile(`^\w+$`)
	// These are where the parser departs from Lua 5.1, which servers run.
	departures  = strings.NewReplacer("goto", "g0to", "\f", " ", "\v", " ", "::", ":;", ".\x00", "..")
	notLongNote = regexp.MustCompile(`--\[=+([^=\[]|$)`)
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
	// Server decides where a source ends.
	Server server.Version

	libraries, functions map[string]bool
}

// Add returns why a server would refuse a library after those before it, or nil.
func (s *Set) Add(source []byte) error {
	first, code, _ := strings.Cut(string(source), "\n")
	if s.Server.AtLeast(stopsAtNUL) {
		code, _, _ = strings.Cut(code, "\x00")
	}
	engine, name, err := readShebang(first)
	switch {
	case err != nil:
		return fmt.Errorf("a function library's first line %w", err)
	case s.libraries[name]:
		return fmt.Errorf("the function library %s appears twice", quote(name))
	case !strings.EqualFold(engine, "lua"):
		return &EngineError{engine}
	}
	functions, err := registered(code)
	for _, f := range functions {
		if s.functions[strings.ToLower(f)] {
			err = fmt.Errorf("an earlier library has the function %s", quote(f))
		}
	}
	if err != nil {
		return fmt.Errorf("the function library %s does not load: %w", quote(name), err)
	}
	if s.libraries == nil {
		s.libraries, s.functions = map[string]bool{}, map[string]bool{}
	}
	s.libraries[strings.Clone(name)] = true
	for _, f := range functions {
		s.functions[strings.ToLower(f)] = true
	}
	return nil
}

// readShebang reads a line such as "#!lua name=jobs".
func readShebang(line string) (engine, name string, err error) {
	if !strings.HasPrefix(line, "#!") {
		return "", "", errors.New("lacks the #! that starts it")
	}
	words := strings.FieldsFunc(line, func(c rune) bool { return strings.ContainsRune(" \t\r", c) })
	for i, word := range words {
		// A word may end in a quoted part.
		if at := strings.IndexAny(word, `"'`); at >= 0 && at < len(word)-1 && word[at] == word[len(word)-1] {
			words[i] = word[:at] + word[at+1:len(word)-1]
		}
	}
	if len(words) == 2 {
		key, name, _ := strings.Cut(words[1], "=")
		if engine = words[0][2:]; engine != "" && strings.EqualFold(key, "name") && validName.MatchString(name) {
			return engine, name, nil
		}
	}
	return "", "", fmt.Errorf("is %s, not #!ENGINE name=NAME", quote(line))
}

// registered returns the functions that code is sure to register.
func registered(code string) ([]string, error) {
	if len(code) > maxParsed {
		return nil, nil
	}
	code = notLongNote.ReplaceAllString(departures.Replace(code), "-- $1")
	statements, err := parse.Parse(strings.NewReader("\n"+code), "")
	if fault, ok := errors.AsType[*parse.Error](err); ok {
		if fault.Pos.Line == parse.EOF {
			return nil, errors.New("the Lua ends too soon")
		}
		return nil, fmt.Errorf("line %d: bad Lua near %s", fault.Pos.Line, quote(fault.Token))
	}
	if err != nil {
		return nil, err
	}
	return follow(statements)
}

func quote(s string) string { return text.Short([]byte(s), wordWidth) }
