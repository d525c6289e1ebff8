package heap

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages advises on every huge page that the words touch. That takes
// in some neighbours on the heap, whose contents advice does not change.
func preferHugePages(words []uint64) {
	const hugePage = 2 << 20
	start := uintptr(unsafe.Pointer(unsafe.SliceData(words)))
	from, to := start&^(hugePage-1), (start+8*uintptr(len(words))+hugePage-1)&^(hugePage-1)
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, from, to-from, unix.MADV_HUGEPAGE) // only speed depends on it
}
