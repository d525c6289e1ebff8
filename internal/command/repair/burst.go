package repair

import (
	"math/bits"

	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

const sumBytes = 8

// locateBurst returns the few neighbouring bytes whose change would explain a
// failed checksum, or an empty stretch. CRC-64 is linear: the two sums differ by
// the sum of the change alone, so running that back over zeros arrives at the change.
func locateBurst(found *walk.Result) rdb.Stretch {
	// Any other damage fits somewhere by chance, so a larger file allows fewer
	// bytes. With these bits to spare, that happens to at most 1 file in 64.
	const spareBits = 6
	end := found.End - sumBytes
	width := (64 - spareBits - bits.Len64(uint64(end-found.Start))) / 8
	// A step forward is told by the top byte that it leaves.
	var back [256]uint64
	for b := range 256 {
		step := rdb.CRC64(0, []byte{byte(b)})
		back[step>>56] = step<<8 | uint64(b)
	}
	change, limit := found.Stored^found.Computed, uint64(1)<<(8*width)
	for at := end - 1; at >= found.Start; at-- {
		if change = change<<8 ^ back[change>>56]; change < limit {
			return rdb.Stretch{From: at + int64(bits.TrailingZeros64(change)/8), To: at + int64(bits.Len64(change)+7)/8}
		}
	}
	return rdb.Stretch{}
}
