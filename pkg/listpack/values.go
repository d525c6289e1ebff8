package listpack

import (
	"iter"

	"github.com/zltool/zltool/pkg/internal/frame"
	"github.com/zltool/zltool/pkg/packed"
)

// Values yields the elements of a blob from head to tail, without allocating.
// It ignores the header and the value of each back-length, and stops at the end
// byte or at the first entry that does not decode.
func Values(blob []byte) iter.Seq[packed.Value] {
	return func(yield func(packed.Value) bool) { eachValue(blob, yield) }
}

func eachValue(blob []byte, yield func(packed.Value) bool) {
	for at := HeaderSize; at < len(blob); {
		var v packed.Value
		rest := blob[at:]
		size := 0
		// Nine bytes are an encoding and the 8 that LeadingInt loads.
		if len(rest) >= 9 {
			size = sizes.Of(rest[0], rest[1])
		}
		if whole := size + 1 + min(size>>7, 1); size != 0 && whole <= len(rest) {
			switch e := encodingOf[rest[0]]; {
			case e < Uint7:
				v.Str = rest[encodings[e].Size:size:size]
			case e == Uint7:
				v.Int, v.IsInt = int64(rest[0]), true
			case e == Int13:
				v.Int, v.IsInt = int13(rest), true
			default:
				v.Int, v.IsInt = frame.LeadingInt(rest[1:], size-1), true
			}
			at += whole
		} else {
			var e Entry
			if e.read(blob, at) != nil {
				return
			}
			v = e.Value
			at += e.HeaderSize + e.DataSize + e.BackLenSize
		}
		if !yield(v) {
			return
		}
	}
}
