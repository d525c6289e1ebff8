package repair_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestASnapshotInAValueGivesNoKeys(t *testing.T) {
	t.Parallel()
	lists := func(element string) (records []string) {
		for _, key := range Numbered("queue:", 400) {
			records = append(records, List(key, Listpack(element)))
		}
		return records
	}
	inner := Snapshot("REDIS0010", append([]string{"\xFA" + Str("redis-ver", "7.0.0") + "\xFE\x05"}, lists("stale")...)...)
	whole := Snapshot("REDIS0010", append([]string{List("first", Listpack("real")), "\x00" + Str("backup", string(inner))}, lists("real")...)...)
	start := bytes.Index(whole, inner)
	for name, c := range map[string]struct {
		file []byte
		real int
	}{
		"a cut":          {whole[:start+5000], 1},
		"a zeroed start": {Changed(whole, start-10, make([]byte, 1000)...), 401},
		"a missing part": {slices.Concat(whole[:start+1000], whole[start+2001:]), 401},
	} {
		kept := 0
		for key, l := range ListsIn(t, Repair(t, c.file).Output) {
			if strings.Contains(key, "lost+found:") {
				continue
			}
			if kept++; l.DB != 0 || l.Strings()[0] != "real" {
				t.Fatalf("after %s, %s has %q", name, key, l.Strings())
			}
		}
		if kept != c.real {
			t.Errorf("after %s, %d lists have their names, want %d", name, kept, c.real)
		}
	}
}

func TestARepeatedHeadIsNoInnerSnapshot(t *testing.T) {
	t.Parallel()
	whole := Read(t, "large-values/list-ziplist.rdb")
	for _, to := range []int{512, 1024, 1536} {
		h := hole{"", to - 1, to + 1, slices.Concat(whole[:to], whole[:to], whole[to:])}
		if a := h.aftermath(whole, Repair(t, h.file).Output); len(a.lost) > 0 {
			t.Errorf("with %d bytes twice, %d keys are lost", to, len(a.lost))
		}
	}
}
