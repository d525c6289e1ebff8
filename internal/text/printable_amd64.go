//go:build !purego

package text

import (
	"slices"

	"golang.org/x/sys/cpu"
)

var hasCompress = cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VL && cpu.X86.HasAVX512VBMI2 && cpu.X86.HasBMI2

// appendPrintable is appendJSONBytes for a start of p that is printable ASCII
// with no #, and returns how long that start is. It may stop early.
func appendPrintable(dst, p []byte) (out []byte, done int) {
	const store = 64
	if !hasCompress {
		return dst, 0
	}
	dst = slices.Grow(dst, 2*len(p)+store)
	done, written := escapePrintable(dst[len(dst):cap(dst)], p)
	return dst[:len(dst)+written], done
}

// escapePrintable needs room for twice src, and 64 bytes more.
//
//go:noescape
func escapePrintable(dst, src []byte) (read, written int)
