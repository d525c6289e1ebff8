// Package pattern keeps the regular expressions that few inputs need out of start-up.
package pattern

import (
	"regexp"
	"sync"
)

// Lazy compiles an expression at its first use, and panics then if it is wrong.
func Lazy(expr string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expr) })
}
