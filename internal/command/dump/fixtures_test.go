package dump_test

import (
	"maps"
	"path/filepath"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func likeTheServer(t *testing.T, path string, want Expected) {
	t.Helper()
	lists := Run("dump", path, "-f", "jsonl").Exits(t, 0).Lists(t)
	if WantLists(t, lists, want.Lists); len(lists) != len(want.Lists) {
		t.Errorf("%d lists, want %d", len(lists), len(want.Lists))
	}
	for _, w := range want.Lists {
		if expires := lists[NameOf(w.DB, w.Key)].ExpireMs != nil; expires != w.Expires {
			t.Errorf("list %q expires: %v", w.Key, expires)
		}
	}
	v := Run("check", path, "-f", "json").Exits(t, 0).Verdicts(t)[0]
	if v.Magic != want.Magic || !maps.Equal(v.KeysByType, want.KeysByType) {
		t.Errorf("check gives %s with %v, want %s with %v", v.Magic, v.KeysByType, want.Magic, want.KeysByType)
	}
}

func TestSnapshotsOfRealServers(t *testing.T) {
	t.Parallel()
	EachSnapshot(t, func(t *testing.T, want Expected) { likeTheServer(t, want.Path, want) })
	for _, name := range []string{"appendonlydir", "cli-stdout.rdb", "preamble.aof"} {
		path := Path("containers/" + name)
		t.Run(name, func(t *testing.T) { likeTheServer(t, path, ExpectedOf(t, path)) })
	}
	Run(append([]string{"check", Path("recent/redis8.8dev-appendonlydir")}, Glob(t, "recent/*.rdb")...)...).Exits(t, 0, "9 files checked: 9 ok")
}

func TestSnapshotsOfOtherProjects(t *testing.T) {
	t.Parallel()
	type row struct {
		File, Status string
		Lists        []ExpectedList
	}
	dir := Public(t)
	for _, want := range JSONLines[row](t, ReadFile(t, filepath.Join(dir, "expected.jsonl"))) {
		t.Run(want.File, func(t *testing.T) {
			file := ReadFile(t, filepath.Join(dir, want.File))
			if v := Judge(t, "check", file); v.Status != want.Status && want.Status != "any" {
				t.Errorf("status %s, want %s: %+v", v.Status, want.Status, v.Findings)
			}
			WantLists(t, ListsIn(t, file), want.Lists)
		})
	}
}
