package library

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/zltool/zltool/internal/value/library/lua"
)

// CompileScript returns why Redis 4.0 to 6.2 would all refuse a script in the
// lua aux field, or nil. The error may be an [*UnjudgedError].
func CompileScript(body []byte) error {
	const source = "a cached script"
	if len(body) > maxSource {
		return &UnjudgedError{source, tooLarge}
	}
	// Releases up to 6.2.6 compile the script as a function's body, and later ones alone.
	chunk, alone := lua.Compile(string(body))
	_, wrapped := lua.Compile("function f() " + string(body) + "\nend")
	if limit, ok := errors.AsType[*lua.LimitError](errors.Join(alone, wrapped)); ok {
		return &UnjudgedError{source, limit.Reason}
	}
	if alone != nil && wrapped != nil {
		return fmt.Errorf("%s does not compile: %w", source, alone)
	}
	fault := cmp.Or(alone, wrapped)
	if fault == nil {
		fault = chunk.Nesting
	}
	if fault != nil {
		return &UnjudgedError{source, onSomeReleases(fault).Reason}
	}
	return nil
}
