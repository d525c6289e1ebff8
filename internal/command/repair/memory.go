package repair

import "github.com/zltool/zltool/internal/base/heap"

// spareMemory is for a pass that holds a table of the keys and lists many of them, which leaves
// little room for garbage. Until done is called, the collector aims at the memory rule.
func spareMemory(keys int64) (done func()) {
	// The rest of the rule's 64 MiB is the program itself, and the collector's lag.
	const many, fixed, eachKey = 50_000, 44 << 20, 24
	if keys < many {
		return func() {}
	}
	return heap.Limit(fixed + eachKey*keys)
}
