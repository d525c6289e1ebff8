package stats

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/zltool/zltool/internal/command/shared/selector"
)

// Slots says how keys fall among a cluster's slots.
type Slots struct {
	Used    int    `json:"used"`
	Ranges  []Band `json:"ranges"`
	Largest []Slot `json:"largest"`
}

// A Slot is the keys of one slot.
type Slot struct {
	Slot int `json:"slot"`
	Load
}

// A slotted is a key that is yet to be added to the slotTable.
type slotted struct {
	slot  int
	bytes int64
}

// A slotTable is too large to stay in a core's cache, so it takes a batch's keys
// at once, and the waits for memory overlap.
type slotTable [selector.SlotCount]Load

// take adds the keys, and empties their list.
func (t *slotTable) take(keys *[]slotted) {
	for _, k := range *keys {
		t[k.slot].add(Load{1, k.bytes})
	}
	*keys = (*keys)[:0]
}

func (t *slotTable) report(top int) Slots {
	const perRange = selector.SlotCount / 8
	s := Slots{Largest: []Slot{}}
	for slot, l := range t {
		if slot%perRange == 0 {
			s.Ranges = append(s.Ranges, Band{Label: fmt.Sprintf("%d-%d", slot, slot+perRange-1)})
		}
		if s.Ranges[slot/perRange].add(l); l.Keys > 0 {
			s.Largest = append(s.Largest, Slot{slot, l})
		}
	}
	slices.SortStableFunc(s.Largest, func(a, b Slot) int { return cmp.Compare(b.MemoryBytes, a.MemoryBytes) })
	if s.Used = len(s.Largest); top > 0 {
		s.Largest = s.Largest[:min(top, s.Used)]
	}
	return s
}
