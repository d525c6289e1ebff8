package library

import (
	"fmt"
	"strings"

	"github.com/yuin/gopher-lua/parse"
)

// CompileScript returns why Redis 4.0 to 6.2 would refuse a script in the lua
// aux field, or nil. They compile it as a function's body, and do not run it.
func CompileScript(body []byte) error {
	if len(body) > maxParsed {
		return &UnjudgedError{"a cached script", "it is too large"}
	}
	code := notLongNote.ReplaceAllString(departures.Replace("function f() "+string(body)+"\nend"), "-- $1")
	if _, err := parse.Parse(strings.NewReader(code), ""); err != nil {
		return fmt.Errorf("a cached script does not compile: %w", err)
	}
	return nil
}
