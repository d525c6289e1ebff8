package repair

import "testing"

func TestNamesOfOneFamilyHaveOneShape(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		a, b         string
		fine, coarse bool // which are the same
	}{
		{"user:7", "user:1234", true, true},
		{"user:7:mail", "user:ann", true, true},
		{"job7", "job1234", true, true},
		{"deadbeef:x", "0123ABCD:y", true, true},
		{"k3y:1", "z9z:2", true, true},
		{"user:7", "cart:7", false, true},
		{"user:7", "user-7", false, false},
		{"user:7", "user:\x07", false, false},
		{"\x00\x01", "\xFFa", true, true},
		{"\x00\x01", "\x00\x01\x02", false, true},
	} {
		if a, b := shapeOf([]byte(c.a)), shapeOf([]byte(c.b)); (a.fine == b.fine) != c.fine || (a.coarse == b.coarse) != c.coarse {
			t.Errorf("%q and %q have the shapes %x and %x", c.a, c.b, a, b)
		}
	}
}

func TestNamesAreRegularIfFewStandAlone(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		alike, alone int64
		want         bool
	}{
		{15, 0, false}, // too few to tell
		{16, 0, true},
		{30, 2, true},
		{29, 2, false},
		{1 << 30, mostShapes - 1, true},
		{1 << 30, mostShapes, false}, // a shape went uncounted
	} {
		var names tally
		names.add(0, c.alike)
		for shape := range c.alone {
			names.add(1+uint64(shape), 1)
		}
		if names.regular() != c.want {
			t.Errorf("%d names of one shape and %d alone are regular: %v", c.alike, c.alone, !c.want)
		}
	}
}
