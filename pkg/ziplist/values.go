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
			if size := int(shortSize[first]); size != 0 && size <= len(rest) {
				var v packed.Value
				switch {
				case first <= lengthBits:
					v.Str = rest[2:size:size]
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
