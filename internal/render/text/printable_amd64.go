//go:build !purego

package text

import (
	"slices"

	"golang.org/x/sys/cpu"
)

var (
	hasShuffle  = cpu.X86.HasAVX && cpu.X86.HasBMI2 && cpu.X86.HasPOPCNT
	hasCompress = hasShuffle && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VL && cpu.X86.HasAVX512VBMI2
)

// spreads has, for each set of eight bytes to escape, where each byte of the
// output comes from. Byte 8 is a backslash.
var spreads = func() (table [256][16]byte) {
	for set := range table {
		spread := table[set][:0]
		for i := range byte(8) {
			if set>>i&1 != 0 {
				spread = append(spread, 8)
			}
			spread = append(spread, i)
		}
	}
	return table
}()

// appendPrintable is appendJSONBytes for a start of p that is printable ASCII
// with no #, and returns how long that start is. It may stop early.
func appendPrintable(dst, p []byte) (out []byte, done int) {
	const store = 64
	if !hasShuffle {
		return dst, 0
	}
	dst = slices.Grow(dst, 2*len(p)+store)
	var written int
	if room := dst[len(dst):cap(dst)]; hasCompress {
		done, written = escapeWide(room, p)
	} else {
		done, written = escapeNarrow(room, p, &spreads)
	}
	return dst[:len(dst)+written], done
}

// Both need room for twice src, and 64 bytes more.

//go:noescape
func escapeWide(dst, src []byte) (read, written int)

//go:noescape
func escapeNarrow(dst, src []byte, spreads *[256][16]byte) (read, written int)
