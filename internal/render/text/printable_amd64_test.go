//go:build !purego

package text

import "testing"

func TestEscapingWithoutAVX512(t *testing.T) {
	defer func(had bool) { hasCompress = had }(hasCompress)
	hasCompress = false
	TestVectorEscapingMatchesItsTwin(t)
	TestJSONReadsBack(t)
}
