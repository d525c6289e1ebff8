package cli_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

// named returns the keys of a repair that are not under lost+found.
func (r repaired) named() []string {
	return slices.DeleteFunc(keysOf(keySpans(r.output)), func(key string) bool { return strings.HasPrefix(key, "lost+found:") })
}

func (r repaired) says(words string) bool {
	return strings.Contains(strings.Join(r.Notes, " "), words) || slices.ContainsFunc(r.Changes, func(c change) bool { return strings.Contains(c.Message, words) })
}

func TestKnownFaultsAreRepairedTruthfully(t *testing.T) {
	for name, want := range map[string]struct {
		keys int
		says string
	}{
		"set-overrun.rdb":               {50, "lacks at least 1."},
		"head-lost.rdb":                 {50, "The start of the file is lost"},
		"inner-snapshot.rdb":            {300, "stored as a value"},
		"no-checksum-block-missing.rdb": {936, "1000 keys"},
		"hash-with-expiry-hole.rdb":     {50, "a field of the damaged hash"},
		"replica.rdb":                   {90, "repl-id and repl-offset are left out"},
	} {
		t.Run(name, func(t *testing.T) {
			r := repair(t, Read(t, "faults/repair/"+name))
			if r.exit != 1 || r.Exact || len(r.named()) != want.keys || !r.says(want.says) {
				t.Errorf("exit %d, exact %v, %d keys with names: %q", r.exit, r.Exact, len(r.named()), r.Notes)
			}
			if aux := auxOf(r.output); aux["repl-id"]+aux["repl-offset"] != "" {
				t.Errorf("a replica would resume from it: %q", aux)
			}
			if s := firstToLoad(t, r.output); s == nil && name != "hash-with-expiry-hole.rdb" {
				t.Errorf("no server loads %s", r.output[:9])
			}
		})
	}
	if r := repair(t, Read(t, "faults/repair/node-tail-overwritten.txt")); r.exit != 1 || r.actions() != "rebuilt suspect" {
		t.Errorf("an overwritten tail gives %s", r.actions())
	}
}

func TestAReplicaMayResumeFromAWholeFile(t *testing.T) {
	badSize := string(Changed([]byte(Listpack("a", "b")), 0, 99))
	r := repair(t, Snapshot("REDIS0010", "\xFA"+Str("repl-offset", "7"), List("l", badSize)))
	if r.exit != 0 || auxOf(r.output)["repl-offset"] != "7" {
		t.Errorf("exit %d, with %q", r.exit, auxOf(r.output))
	}
}

func TestAnOverwrittenElementIsNeverWhole(t *testing.T) {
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
		if r := repair(t, blob); r.exit != 1 || !strings.Contains(r.actions(), "suspect") {
			t.Errorf("%s: exit %d, %s", name, r.exit, r.actions())
		}
	}
	if r := repair(t, Changed(ziplist, len(ziplist)-1, 0)); r.exit != 0 || !bytes.Equal(r.output, ziplist) {
		t.Errorf("a zero for the end byte alone: exit %d, %s", r.exit, r.actions())
	}
}

func TestCountsThatDisagreeRuleOutWhole(t *testing.T) {
	for declared, exit := range map[int]int{19: 1, 20: 0, 21: 1} {
		file := Snapshot("REDIS0010", append([]string{"\xFE\x00\xFB" + Len(declared) + Len(0)}, stringKeys("user:", 20)...)...)
		if r := repair(t, Changed(file, len(file)-8, make([]byte, 8)...)); r.exit != exit {
			t.Errorf("20 keys of %d, with no checksum: exit %d", declared, r.exit)
		}
		if r := repair(t, file); !r.Exact || r.says("own count") != (exit == 1) {
			t.Errorf("20 keys of %d, under a good checksum: %+v", declared, r.Notes)
		}
	}
}

func TestExactAccountsForTheWholeInput(t *testing.T) {
	whole, mark := Read(t, "cases/base.rdb"), strings.Repeat("0f", 20)
	for tail, exact := range map[string]bool{
		"Transfer finished.\n": true, mark: true,
		string(whole[500:900]): false, string(whole): false, mark + "*1\r\n$8\r\nFLUSHALL\r\n": false,
	} {
		if r := repair(t, append(bytes.Clone(whole), tail...)); r.Exact != exact || (r.exit == 0) != exact || !bytes.Equal(r.output, whole) {
			t.Errorf("with %.50q after it: exact %v, exit %d", tail, r.Exact, r.exit)
		}
	}
}

func TestACutStatesItsLossInFull(t *testing.T) {
	node := Listpack(Numbered("element-", 100)...)
	file := Snapshot("REDIS0010", "\xFE\x00\xFB\x02\x00", List("l", slices.Repeat([]string{node}, 10)...), List("z", node), "\xFE\x01", List("later", node))
	r := repair(t, file[:len(node)*5/2])
	kept := listsIn(t, r.output)["0:l"].Length
	if c := r.Changes[0]; c.Lost != nil || c.LostAtLeast != 300-kept+7 || !r.says("7 of its 10 nodes") || !r.says("about 700 elements") {
		t.Errorf("%d of 1000 elements are kept, but the report is %+v", kept, c)
	}
	if r.KeysLost != 1 || !r.says("later databases") {
		t.Errorf("at least %d keys are lost: %q", r.KeysLost, r.Notes)
	}
}

func TestAValueIsJudgedThoughItsNameIsBad(t *testing.T) {
	const badLZF = "\xC3\x03\x09\xE0\x00\x50"
	r := repair(t, Snapshot("REDIS0010", "\x02"+badLZF+Len(2)+Str("twice", "twice"), List("l", Listpack("x"))))
	if r.KeysKept != 1 || !r.says("appears twice") {
		t.Errorf("%d keys are kept: %+v", r.KeysKept, r.Changes)
	}
}
