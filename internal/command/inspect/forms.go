package inspect

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// A text score starts with its length, or is one of these.
var specialScores = map[byte]string{253: "nan", 254: "inf", 255: "-inf"}

// measure returns the size of the field that p starts with, and its number if it
// is one. The size is 0 if p has not all of it. It takes no string.
func (f form) measure(p []byte) (size int, n uint64) {
	switch f {
	case aNumber, aCounter, aDistance, aModuleID:
		n, size = rdb.ParseLength(p)
	case anID:
		_, first := rdb.ParseLength(p)
		if _, second := rdb.ParseLength(p[first:]); second > 0 {
			size = first + second
		}
	case aRawID:
		size = 16
	case aFloat:
		size = 4
	case aTextScore:
		if size = 1; len(p) > 0 && specialScores[p[0]] == "" {
			size += int(p[0])
		}
	default:
		if size = 8; len(p) >= size {
			n = binary.LittleEndian.Uint64(p)
		}
	}
	if size > len(p) {
		return 0, 0
	}
	return size, n
}

// describe takes the bytes and the number that measure found.
func (f form) describe(p []byte, n, earliest uint64) (shown, meaning string) {
	switch f {
	case anID:
		ms, width := rdb.ParseLength(p)
		seq, _ := rdb.ParseLength(p[width:])
		return rdb.StreamID{Ms: ms, Seq: seq}.String(), ""
	case aRawID:
		id, _ := value.RawStreamID(p)
		return id.String(), ""
	case aTime, anEarliest:
		if int64(n) == -1 || f == anEarliest && n > rdb.MaxFieldExpiry {
			return fmt.Sprint(int64(n)), "never"
		}
		return fmt.Sprint(int64(n)), value.DescribeTime(int64(n))
	case aDistance:
		if n == 0 {
			return "0", "never"
		}
		return fmt.Sprint(n), value.DescribeTime(int64(earliest + n - 1))
	case aCounter:
		if n == math.MaxUint64 {
			return "-1", "not known"
		}
	case aDouble:
		return string(text.AppendScore(nil, math.Float64frombits(n))), ""
	case aFloat:
		return fmt.Sprint(math.Float32frombits(binary.LittleEndian.Uint32(p))), ""
	case anInteger:
		return fmt.Sprint(int64(n)), ""
	case aTextScore:
		if special := specialScores[p[0]]; special != "" {
			return special, ""
		}
		return text.Short(p[1:], valueWidth), ""
	case aModuleID:
		const versionBits = 10
		return fmt.Sprintf("%s, version %d", rdb.ModuleName(n), n%(1<<versionBits)), ""
	}
	return fmt.Sprint(n), ""
}

// measureString returns the sizes of the length and the data of a string that is not
// compressed. The first is 0 if p has not all of the length.
func measureString(p []byte) (head int, size uint64, isInt bool) {
	const firstInt, lastInt = 0xC0, 0xC2
	if len(p) > 0 && p[0] >= firstInt && p[0] <= lastInt {
		return 1, 1 << (p[0] - firstInt), true
	}
	size, head = rdb.ParseLength(p)
	return head, size, false
}
