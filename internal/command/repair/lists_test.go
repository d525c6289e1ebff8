package repair_test

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestRedundantFieldsAreRebuilt(t *testing.T) {
	t.Parallel()
	elements := Numbered("e", 5) // each entry is four bytes
	for blob, places := range map[string][]int{
		Ziplist(elements...):  {0, 3, 4, 7, 8, 9, 10, 14, 26, 30},
		Listpack(elements...): {0, 3, 4, 5, 9, 13, 25, 26},
	} {
		inFile := func(blob string) []byte {
			if len(blob) == len(Listpack(elements...)) {
				return Snapshot("REDIS0010", List("l", blob))
			}
			return Snapshot("REDIS0010", "\x0E"+Str("l")+"\x01"+Str(blob))
		}
		for _, at := range places {
			bad := Changed([]byte(blob), at, blob[at]^0x11)
			if r := Repair(t, bad); string(r.Output) != blob || r.Exit != 0 || r.Exact {
				t.Errorf("%q gives %q: %s", bad, r.Output, r.Actions())
			}
			r := Repair(t, inFile(string(bad)))
			if !slices.Equal(ListsIn(t, r.Output)["0:l"].Strings(), elements) || r.Exit != 0 || r.Actions() != "rebuilt l" {
				t.Errorf("%q in a file: %s", bad, r.Actions())
			}
		}
	}
}

func TestAListIsSalvagedFromBothEnds(t *testing.T) {
	t.Parallel()
	elements := Numbered("e", 10)
	bad := string(Changed([]byte(Listpack(elements...)), 6+4*4, 0xF7, 0xF7, 0xF7, 0xF7, 0xF7))
	file := Snapshot("REDIS0010", "\xFE\x02\xFC"+U64(1<<42)+List("l", Listpack("first"), bad, Listpack("last")), List("z", Listpack("x")))
	r := Repair(t, file)
	l := ListsIn(t, r.Output)["2:l"]
	if want := slices.Concat([]string{"first"}, elements[:4], elements[6:], []string{"last"}); !slices.Equal(l.Strings(), want) || *l.ExpireMs != 1<<42 {
		t.Errorf("got %q", l.Strings())
	}
	if r.Exit != 1 || r.Actions() != "partial l" || *r.Changes[0].Lost != 2 || !strings.Contains(r.Changes[0].Message, "after index 4") {
		t.Errorf("the report is %+v", r.Changes)
	}
	if r = Repair(t, file, "--drop-partial"); r.Actions() != "dropped l" || !slices.Equal(KeysOf(ListsIn(t, r.Output)), []string{"2:z"}) {
		t.Errorf("with --drop-partial: %s", r.Actions())
	}
	r = Repair(t, Payload(10, "\x12\x01\x02"+Str(bad)))
	if v := Judge(t, "validate", r.Output); v.Kind != "dump" || v.Length != 8 || r.Exit != 1 {
		t.Errorf("a payload gives %+v", v)
	}
}

func TestNodesWithNoKeyAreKept(t *testing.T) {
	t.Parallel()
	node := Numbered("element-", 20)
	file := Snapshot("REDIS0010", List("a", Listpack("x")), List("the-lost-key", Listpack(node...), Listpack(node...), Listpack(node...)), List("z", Listpack("y")))
	r := Repair(t, Changed(file, bytes.Index(file, []byte("the-lost-key"))-2, make([]byte, 100)...))
	lists := ListsIn(t, r.Output)
	names := KeysOf(lists)
	if len(names) != 3 || !strings.HasPrefix(names[1], "0:lost+found:") || !slices.Equal(lists[names[1]].Strings(), slices.Repeat(node, 2)) || !strings.Contains(r.Actions(), names[1][2:]) {
		t.Errorf("kept %q: %s", names, r.Actions())
	}
}

func TestAnOverwrittenElementIsNeverWhole(t *testing.T) {
	t.Parallel()
	elements := []string{"first", "second", "third"}
	ziplist, listpack := []byte(Ziplist(elements...)), []byte(Listpack(elements...))
	for name, blob := range map[string][]byte{
		"text to the end byte":        Changed(ziplist, len(ziplist)-3, 'x', 'y', 'z'),
		"zeros to the end byte":       Changed(ziplist, len(ziplist)-3, 0, 0, 0),
		"noise to the end byte":       Changed(ziplist, len(ziplist)-3, 0x91, 0x07, 0xFE),
		"a fill to a prevlen":         Changed(ziplist, 15, 'x', 'x', 'x'),
		"noise to a back-length":      Changed(listpack, 10, 0x91, 0x07, 0x33),
		"text to a listpack's ending": Changed(listpack, len(listpack)-4, 'w', 'x', 'y', 'z'),
	} {
		if r := Repair(t, blob); r.Exit != 1 || !strings.Contains(r.Actions(), "suspect") {
			t.Errorf("%s: exit %d, %s", name, r.Exit, r.Actions())
		}
	}
	if r := Repair(t, Changed(ziplist, len(ziplist)-1, 0)); r.Exit != 0 || !bytes.Equal(r.Output, ziplist) {
		t.Errorf("a zero for the end byte alone: exit %d, %s", r.Exit, r.Actions())
	}
}

// Entries of one size close up over missing bytes, so no link shows the place.
func TestTheReportedPlaceHoldsTheLoss(t *testing.T) {
	t.Parallel()
	const size = 11 // of an entry
	var elements []string
	for i := range 900 {
		elements = append(elements, fmt.Sprintf("job-%05d", i))
	}
	place := regexp.MustCompile(`(?:after index (\d+)|from index (\d+) to (\d+))`)
	for _, record := range []string{
		List("l", Listpack(elements[:300]...), Listpack(elements[300:600]...), Listpack(elements[600:]...)),
		"\x0E" + Str("l") + "\x03" + Str(Ziplist(elements[:300]...), Ziplist(elements[300:600]...), Ziplist(elements[600:]...)),
	} {
		whole, rng := Snapshot("REDIS0010", record, List("z", Listpack(elements...))), Seeded(10)
		for range Rounds(60) {
			at, n := 100+rng.IntN(800*size), size*(1+rng.IntN(50))+rng.IntN(2)
			r := Repair(t, slices.Concat(whole[:at], whole[at+n:]))
			kept, gap := ListsIn(t, r.Output)["0:l"].Strings(), 0
			for gap < len(kept) && kept[gap] == elements[gap] {
				gap++
			}
			i := slices.IndexFunc(r.Changes, func(c Change) bool { return c.Action == "partial" })
			m := place.FindStringSubmatch(r.Changes[max(i, 0)].Message)
			if m == nil || m[1] != "" && m[1] != fmt.Sprint(gap-1) || m[1] == "" && (gap < Must(strconv.Atoi(m[2])) || gap > Must(strconv.Atoi(m[3]))) {
				t.Errorf("%d bytes missing at %d leave a gap at index %d, but the report says %q", n, at, gap, r.Changes[max(i, 0)].Message)
			}
		}
	}
}
