package replay

import (
	"bytes"

	"github.com/zltool/zltool/internal/server"
)

const slotCount = 1 << 14

// A slotSet is some of a cluster's hash slots. The nil set is empty.
type slotSet [slotCount]bool

func (s *slotSet) has(name []byte) bool { return s != nil && s[slotOf(name)] }

// slotOf is the CRC-16 (XMODEM) of a key's hash tag, or else of its name.
func slotOf(name []byte) int {
	if _, rest, ok := bytes.Cut(name, []byte("{")); ok {
		if tag, _, ok := bytes.Cut(rest, []byte("}")); ok && len(tag) > 0 {
			name = tag
		}
	}
	var crc uint16
	for _, c := range name {
		crc ^= uint16(c) << 8
		for range 8 {
			crc = crc<<1 ^ crc>>15*0x1021
		}
	}
	return int(crc % slotCount)
}

func slotNumber(word []byte) (int, bool) {
	n, ok := position(word)
	return n, ok && n >= 0 && n < slotCount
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
