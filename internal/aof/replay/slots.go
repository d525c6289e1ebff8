package replay

import (
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/server"
)

// A slotSet is some of a cluster's hash slots. The nil set is empty.
type slotSet [selector.SlotCount]bool

func (s *slotSet) has(name []byte) bool { return s != nil && s[selector.SlotOf(name)] }

func slotNumber(word []byte) (int, bool) {
	n, ok := position(word)
	return n, ok && n >= 0 && n < selector.SlotCount
}

// trimSlots is what a node of Redis writes once it has handed slots to another.
func trimSlots(e *engine, args words) {
	ranges, rest, ok := counted(args[2:], 2)
	if !ok || len(rest) > 0 || !server.Spells(args[1], "RANGES") {
		return
	}
	var slots slotSet
	for ; len(ranges) > 0; ranges = ranges[2:] {
		first, ok1 := slotNumber(ranges[0])
		last, ok2 := slotNumber(ranges[1])
		if !ok1 || !ok2 || first > last {
			return
		}
		for slot := first; slot <= last; slot++ {
			slots[slot] = true
		}
	}
	e.dropSlots(&slots)
}

// flushSlot is Valkey's way to the same.
func flushSlot(e *engine, args words) {
	if slot, ok := slotNumber(args[2]); ok && isFlush(args[2:]) {
		var slots slotSet
		slots[slot] = true
		e.dropSlots(&slots)
	}
}

func (e *engine) dropSlots(slots *slotSet) {
	e.eachDatabase(func(db *database) {
		for name, k := range db.entries {
			if slots.has([]byte(name)) {
				e.reset(k, absent)
				k.seen = db.typesAt
			}
		}
		all := *slots // databases may share a set
		for slot := range all {
			all[slot] = all[slot] || db.dropped != nil && db.dropped[slot]
		}
		db.dropped = &all
	})
}
