package text

import (
	"math"
	"strconv"

	"github.com/zltool/zltool/pkg/packed"
)

// AppendScore appends the shortest text that a server parses back to the same
// double: "1.5", "-0", "1e+100", "inf" or "-inf".
func AppendScore(dst []byte, score float64) []byte {
	const mostExact = 1 << 53
	switch size := math.Abs(score); {
	case size >= 1 && size <= mostExact && float64(int64(score)) == score:
		return packed.AppendInt(dst, int64(score))
	case math.IsInf(score, 1):
		return append(dst, "inf"...)
	case math.IsInf(score, -1):
		return append(dst, "-inf"...)
	case size >= 1e-6 && size < 1e21:
		return strconv.AppendFloat(dst, score, 'f', -1, 64)
	}
	return strconv.AppendFloat(dst, score, 'g', -1, 64)
}
