package inspect

import (
	"slices"
	"testing"
)

func TestTheWindowMovesToWhatMatters(t *testing.T) {
	t.Parallel()
	const total = 100
	for name, c := range map[string]struct {
		window       Window
		bad, marked  *int64
		first, shown int64
	}{
		"the first page":           {window: Window{Limit: 20}, shown: 20},
		"no limit":                 {bad: new(int64(90)), shown: total},
		"the last page":            {window: Window{Skip: 95, Limit: 20, Aimed: true}, first: 95, shown: 5},
		"a fault well on the page": {window: Window{Limit: 20}, bad: new(int64(10)), shown: 20},
		"a fault at its foot":      {window: Window{Limit: 20}, bad: new(int64(19)), first: 19 - around, shown: 20},
		"a fault beyond it":        {window: Window{Limit: 20}, bad: new(int64(50)), first: 50 - around, shown: 20},
		"a fault, but --skip":      {window: Window{Skip: 5, Limit: 20, Aimed: true}, bad: new(int64(50)), first: 5, shown: 20},
		"a byte that is asked for": {window: Window{Limit: 20}, bad: new(int64(10)), marked: new(int64(70)), first: 70 - around, shown: 2*around + 1},
		"a byte near the start":    {window: Window{Limit: 20}, marked: new(int64(1)), shown: 2*around + 1},
	} {
		// Each field is one byte, so its offset is its row.
		fields := make([]Field, total)
		for i := range fields {
			fields[i] = Field{Offset: int64(i), Size: 1, data: []byte{0}}
		}
		if c.bad != nil {
			fields[*c.bad].BadOffset = c.bad
		}
		v := newView("", slices.Values(fields), Options{Window: c.window}, c.marked)
		if v.Paging != (Paging{c.first, c.shown, total}) || v.Fields[0].Offset != c.first {
			t.Errorf("%s: %+v from offset %d, want %d from %d", name, v.Paging, v.Fields[0].Offset, c.shown, c.first)
		}
	}
}

func TestALongFieldKeepsItsStartAndItsFault(t *testing.T) {
	t.Parallel()
	const start, bad = 1000, 1000 + 50*bytesPerLine + 5
	field := Field{Offset: start, Size: 100 * bytesPerLine, data: make([]byte, 100*bytesPerLine), BadOffset: new(int64(bad))}
	var lines []int64
	for _, line := range new(View).keep(field).lines {
		lines = append(lines, (line.offset-start)/bytesPerLine)
	}
	if !slices.Equal(lines, []int64{0, 1, 2, 50}) {
		t.Errorf("the lines %v are kept", lines)
	}
	if full := (&View{full: true}).keep(field); len(full.lines) != 100 || len(full.Hex) != 2*field.Size {
		t.Errorf("--full keeps %d lines and %d hex digits", len(full.lines), len(full.Hex))
	}
}

func TestTheWindowReachesBackIntoAnEarlierPart(t *testing.T) {
	t.Parallel()
	v := startView("", Options{Window: Window{Limit: 10}}, nil)
	for row := range int64(30) {
		f := Field{Offset: row, Size: 1, data: []byte{0}}
		if row == 20 {
			f.BadOffset = &row
		}
		v.add(slices.Values([]Field{f}))
	}
	if v.Paging != (Paging{20 - around, 10, 30}) || v.Fields[0].Offset != 20-around || v.Fields[around].BadOffset == nil {
		t.Errorf("%+v from offset %d", v.Paging, v.Fields[0].Offset)
	}
}
