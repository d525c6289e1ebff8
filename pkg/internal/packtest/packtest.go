// Package packtest holds the tests that a ziplist and a listpack must both pass,
// and the elements to try them with.
package packtest

import (
	"bytes"
	"encoding/hex"
	"iter"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/zltool/zltool/pkg/packed"
)

// WildIndexes are out of range in any list that a test builds.
var WildIndexes = []int{math.MinInt, math.MinInt + 1, -1 << 20, 1 << 20, math.MaxInt}

// Element returns an element that is likely to sit at the edge of an encoding.
func Element(rng *rand.Rand) []byte {
	switch rng.IntN(8) {
	case 0:
		return strconv.AppendInt(nil, rng.Int64N(16)-1, 10)
	case 1, 2:
		edge := []int64{1 << 7, 1 << 12, 1 << 15, 1 << 23, 1 << 31, math.MaxInt64}[rng.IntN(6)]
		return strconv.AppendInt(nil, edge*(1-2*rng.Int64N(2))+rng.Int64N(3)-1, 10)
	case 3:
		return []byte([]string{"", "007", "+1", "-0", "-", "9223372036854775808"}[rng.IntN(6)])
	case 4:
		noise := make([]byte, 1+rng.IntN(130))
		for i := range noise {
			noise[i] = byte(rng.Uint32())
		}
		return noise
	default:
		length := []int{2, 61, 123, 246, 249}[rng.IntN(5)] + rng.IntN(5)
		return bytes.Repeat([]byte{'a' + byte(rng.IntN(26))}, length)
	}
}

// Hex decodes hex digits with spaces between them. It panics on anything else.
func Hex(digits string) []byte {
	blob, err := hex.DecodeString(strings.ReplaceAll(digits, " ", ""))
	if err != nil {
		panic(err)
	}
	return blob
}

// Strings yields texts as string values.
func Strings(texts ...string) iter.Seq[packed.Value] {
	return func(yield func(packed.Value) bool) {
		for _, text := range texts {
			if !yield(packed.Value{Str: []byte(text)}) {
				return
			}
		}
	}
}

// Texts collects values as a server would reply them.
func Texts(values iter.Seq[packed.Value]) []string {
	var texts []string
	for v := range values {
		texts = append(texts, v.String())
	}
	return texts
}
