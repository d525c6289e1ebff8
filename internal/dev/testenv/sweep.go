package testenv

import (
	"os"
	"strconv"
	"testing"
)

// sweep is 0 for the quick run. It is read at each use because go test keys
// its cache only by the variables that are read while the tests run.
func sweep() int {
	value := os.Getenv("ZLTOOL_SWEEP")
	n, err := strconv.Atoi(value)
	if value != "" && (err != nil || n < 0) {
		panic("ZLTOOL_SWEEP multiplies the rounds, so it must be a number such as 1 or 10, not " + strconv.Quote(value))
	}
	return n
}

// Sweeping reports whether ZLTOOL_SWEEP asks for the long run, as CI does.
func Sweeping() bool { return sweep() > 0 }

// Rounds is n times ZLTOOL_SWEEP, or a tenth of n in the quick run.
func Rounds(n int) int {
	if !Sweeping() {
		return max(n/10, 1)
	}
	return n * sweep()
}

// Sample returns all the cases in the long run, and one in so many in the quick run.
func Sample[T any](cases []T, oneIn int) (some []T) {
	for i, c := range cases {
		if i%oneIn == 0 || Sweeping() {
			some = append(some, c)
		}
	}
	return some
}

// OnlyInSweep leaves a costly test to the long run.
func OnlyInSweep(tb testing.TB, why string) {
	tb.Helper()
	if !Sweeping() {
		tb.Skip(why + "; ZLTOOL_SWEEP=1 runs it")
	}
}
