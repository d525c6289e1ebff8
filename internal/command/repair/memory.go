package repair

import (
	"os"
	"runtime/debug"
)

// spareMemory is for a pass that holds a table of the keys and lists many of them, which
// leaves little room for garbage within the memory rule. It returns what earlier passes
// left to the system, and has the collector run early until done is called.
func spareMemory(keys int64) (done func()) {
	const many, percent = 50_000, 10
	if keys < many || os.Getenv("GOGC") != "" {
		return func() {}
	}
	debug.FreeOSMemory()
	usual := debug.SetGCPercent(percent)
	return func() {
		debug.SetGCPercent(usual)
		debug.FreeOSMemory()
	}
}
