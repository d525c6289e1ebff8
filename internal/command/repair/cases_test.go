package repair_test

import (
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestEveryCaseIsRepairedOrGivenUp(t *testing.T) {
	t.Parallel()
	hopeless := []string{"empty.rdb", "utf8-replaced.rdb", "utf16.rdb", "lzf-bad-backref.rdb", "bad-string-encoding.rdb"}
	for _, path := range Glob(t, "cases/*.rdb") {
		file, name := ReadFile(t, path), path[len(Path("cases"))+1:]
		if Judge(t, "check", file).Status == "ok" {
			continue
		}
		switch r := Repair(t, file); {
		case len(r.Output) > 0:
			if err := ReadsBack(t, r.Output); err != nil || Judge(t, "check", r.Output).Status != "ok" {
				t.Errorf("%s: the output does not load or pass: %v", name, err)
			}
		case !slices.Contains(hopeless, name) || r.Exit != 1 || !strings.Contains(strings.Join(r.Notes, " "), "Nothing can be recovered: "):
			t.Errorf("%s: exit %d, %q", name, r.Exit, r.Notes)
		}
	}
	if n := MustLoad(t, Repair(t, Read(t, "cases/quicklist-one-node-70000.rdb")).Output).LLen(t.Context(), "l").Val(); n != 70000 {
		t.Errorf("the split list has %d elements", n)
	}
}

func TestKnownFaultsAreRepairedTruthfully(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]struct {
		keys int
		says string
	}{
		"set-overrun.rdb":               {51, "kept "},
		"head-lost.rdb":                 {50, "The start of the file is lost"},
		"inner-snapshot.rdb":            {300, "stored as a value"},
		"no-checksum-block-missing.rdb": {936, "1000 keys"},
		"hash-with-expiry-hole.rdb":     {51, "kept "},
		"large-set-burst.rdb":           {21, "kept 2996 members; lost 4 of its 3000"},
		"replica.rdb":                   {90, "repl-id and repl-offset are left out"},
	} {
		t.Run(name, func(t *testing.T) {
			r := Repair(t, Read(t, "faults/repair/"+name))
			if r.Exit != 1 || r.Exact || len(named(r)) != want.keys || !says(r, want.says) {
				t.Errorf("exit %d, exact %v, %d keys with names: %q", r.Exit, r.Exact, len(named(r)), r.Notes)
			}
			if aux := AuxOf(r.Output); aux["repl-id"]+aux["repl-offset"] != "" {
				t.Errorf("a replica would resume from it: %q", aux)
			}
			if s := FirstToLoad(t, r.Output); s == nil && name != "hash-with-expiry-hole.rdb" {
				t.Errorf("no server loads %s", r.Output[:9])
			}
		})
	}
	if r := Repair(t, Read(t, "faults/repair/node-tail-overwritten.txt")); r.Exit != 1 || r.Actions() != "rebuilt suspect" {
		t.Errorf("an overwritten tail gives %s", r.Actions())
	}
}
