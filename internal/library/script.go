package library

import (
	"errors"
	"fmt"

	"github.com/zltool/zltool/internal/library/lua"
)

// CompileScript returns why Redis 4.0 to 6.2 would refuse a script in the lua
// aux field, or nil. It follows releases up to 6.2.6, which compile the script
// as a function's body. The error may be an [*UnjudgedError].
func CompileScript(body []byte) error {
	const source, opening = "a cached script", "function f() "
	dialect := lua.Dialect{RefusesNesting: true}
	_, err := dialect.Compile(opening + string(body) + "\nend")
	if limit, ok := errors.AsType[*lua.LimitError](err); ok {
		return &UnjudgedError{source, limit.Reason}
	}
	if err != nil {
		return fmt.Errorf("%s does not compile: %w", source, err)
	}
	// A script with an "end" too many leaves the function, and that part is run.
	if _, err := dialect.Compile(string(body)); err != nil {
		return &UnjudgedError{source, "part of it would run as the server loads it"}
	}
	return nil
}
