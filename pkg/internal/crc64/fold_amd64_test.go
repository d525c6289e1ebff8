//go:build !purego

package crc64

import "testing"

func without(tb testing.TB, feature *bool) {
	had := *feature
	*feature = false
	tb.Cleanup(func() { *feature = had })
}

func TestWithoutAVX512(t *testing.T) {
	without(t, &hasWide)
	compareWithStandard(t, Update)
}

func TestWithoutCarrylessMultiply(t *testing.T) {
	without(t, &hasNarrow)
	compareWithStandard(t, Update)
}

func BenchmarkWithoutAVX512(b *testing.B) {
	without(b, &hasWide)
	benchmark(b, Update)
}
