// Package lua compiles and runs Lua 5.1 only to learn whether a server could.
// It keeps the limits of the real compiler, which general interpreters do not,
// and meters all work, so a verdict never depends on the clock. It has just
// what a library can reach while it loads: the language and the methods of
// strings, with no metatables, pcall or coroutines.
package lua

import (
	"fmt"

	"github.com/zltool/zltool/internal/render/text"
)

// A LimitError says that it is not known whether a server takes the code.
type LimitError struct{ Reason string }

func (e *LimitError) Error() string { return e.Reason }

// A stop unwinds the parser or the machine. Lua code cannot catch an error
// here, so the first one is the verdict.
type stop struct{ err error }

func faultAt(line int, problem string) error { return fmt.Errorf("line %d: %s", line, problem) }

func refuse(line int, problem string) { panic(stop{faultAt(line, problem)}) }

func giveUp(reason string) { panic(stop{&LimitError{reason}}) }

func catch(err *error) {
	switch r := recover().(type) {
	case nil:
	case stop:
		*err = r.err
	default:
		panic(r)
	}
}

func quote(s string) string {
	const width = 40
	return text.Short([]byte(s), width)
}
