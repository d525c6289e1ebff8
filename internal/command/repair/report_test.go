package repair_test

import (
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func says(r Repaired, words string) bool {
	return strings.Contains(strings.Join(r.Notes, " "), words) || slices.ContainsFunc(r.Changes, func(c Change) bool { return strings.Contains(c.Message, words) })
}

func TestDamageThatCannotBePlacedIsAdmitted(t *testing.T) {
	t.Parallel()
	file := Snapshot("REDIS0010", "\xFE\x00\x00"+Str("k", "some value"))
	for before, actions := range map[string]string{"": "suspect", "some text\n": "rebuilt suspect"} {
		r := Repair(t, append([]byte(before), Changed(file, 17, 'X', 'Y', 'Z')...))
		if r.Exact || r.Exit != 1 || r.Actions() != actions || !strings.Contains(r.Changes[len(r.Changes)-1].Message, "any value may be wrong") {
			t.Errorf("the report is %+v", r)
		}
	}
}

func TestAReplicaMayResumeFromAWholeFile(t *testing.T) {
	t.Parallel()
	badSize := string(Changed([]byte(Listpack("a", "b")), 0, 99))
	r := Repair(t, Snapshot("REDIS0010", "\xFA"+Str("repl-offset", "7"), List("l", badSize)))
	if r.Exit != 0 || AuxOf(r.Output)["repl-offset"] != "7" {
		t.Errorf("exit %d, with %q", r.Exit, AuxOf(r.Output))
	}
}

func TestCountsThatDisagreeRuleOutWhole(t *testing.T) {
	t.Parallel()
	for declared, exit := range map[int]int{19: 1, 20: 0, 21: 1} {
		file := Snapshot("REDIS0010", append([]string{"\xFE\x00\xFB" + Len(declared) + Len(0)}, stringKeys("user:", 20)...)...)
		if r := Repair(t, Changed(file, len(file)-8, make([]byte, 8)...)); r.Exit != exit {
			t.Errorf("20 keys of %d, with no checksum: exit %d", declared, r.Exit)
		}
		if r := Repair(t, file); !r.Exact || says(r, "own count") != (exit == 1) {
			t.Errorf("20 keys of %d, under a good checksum: %+v", declared, r.Notes)
		}
	}
}

func TestACutStatesItsLossInFull(t *testing.T) {
	t.Parallel()
	node := Listpack(Numbered("element-", 100)...)
	file := Snapshot("REDIS0010", "\xFE\x00\xFB\x02\x00", List("l", slices.Repeat([]string{node}, 10)...), List("z", node), "\xFE\x01", List("later", node))
	r := Repair(t, file[:len(node)*5/2])
	kept := ListsIn(t, r.Output)["0:l"].Length
	if c := r.Changes[0]; c.Lost != nil || c.LostAtLeast != 300-kept+7 || !says(r, "7 of its 10 nodes") || !says(r, "about 700 elements") {
		t.Errorf("%d of 1000 elements are kept, but the report is %+v", kept, c)
	}
	if r.KeysLost != 1 || !says(r, "later databases") {
		t.Errorf("at least %d keys are lost: %q", r.KeysLost, r.Notes)
	}
}

func TestAValueIsJudgedThoughItsNameIsBad(t *testing.T) {
	t.Parallel()
	const badLZF = "\xC3\x03\x09\xE0\x00\x50"
	r := Repair(t, Snapshot("REDIS0010", "\x02"+badLZF+Len(2)+Str("twice", "twice"), List("l", Listpack("x"))))
	if r.KeysKept != 2 || !says(r, "came twice") || !says(r, "its name is damaged") {
		t.Errorf("%d keys are kept: %+v", r.KeysKept, r.Changes)
	}
}

func TestKeysInAMisplacedBlockAreNamed(t *testing.T) {
	t.Parallel()
	const page = 4096
	var records []string
	for db, prefix := range []string{"first:", "other:"} {
		records = append(records, "\xFE"+Len(db))
		for _, key := range Numbered(prefix, 300) {
			records = append(records, List(key, Listpack(Numbered("element-", 20)...)))
		}
	}
	whole := Snapshot("REDIS0010", records...)
	for from := 20 * page; from < 26*page; from += page {
		r := Repair(t, Changed(whole, 2*page, whole[from:from+page]...))
		for name, l := range ListsIn(t, r.Output) {
			if strings.HasPrefix(name, "0:other:") && !strings.Contains(r.Actions()+" ", " "+string(l.Key)+" ") {
				t.Errorf("from offset %d, %s is invented and not named: %s", from, name, r.Actions())
			}
		}
	}
}
