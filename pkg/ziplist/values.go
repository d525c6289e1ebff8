package ziplist

import (
	"iter"

	"github.com/zltool/zltool/pkg/internal/frame"
	"github.com/zltool/zltool/pkg/packed"
)

// Values yields the elements of a blob from head to tail, without allocating.
// It ignores the header and the value of each prevlen, and stops at the end byte
// or at the first entry that does not decode.
func Values(blob []byte) iter.Seq[packed.Value] {
	return func(yield func(packed.Value) bool) { eachValue(blob, yield) }
}

func eachValue(blob []byte, yield func(packed.Value) bool) {
	for at := HeaderSize; at < len(blob); {
		// Ten bytes are a short header and the 8 that LeadingInt loads.
		if rest := blob[at:]; len(rest) >= 10 && rest[0] < widePrevLen {
			first := rest[1]
			if size := 1 + sizes.Of(first, rest[2]); size > 1 && size <= len(rest) {
				var v packed.Value
				switch {
				case first < encodings[Str32].First:
					v.Str = rest[2+first>>6 : size : size] // the top bits are 0 for Str6 and 1 for Str14
				case size == 2:
					v.Int, v.IsInt = int64(first-encodings[Int4].First), true
				default:
					v.Int, v.IsInt = frame.LeadingInt(rest[2:], size-2), true
				}
				if !yield(v) {
					return
				}
				at += size
				continue
			}
		}
		var e Entry
		if e.read(blob, at) != nil || !yield(e.Value) {
			return
		}
		at += e.HeaderSize + e.DataSize
	}
}
