package extract_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/render/text"
)

type extracted struct {
	Name    string
	DB      int
	Key     text.Bytes
	Damaged bool
}

func extract(t *testing.T, exit int, args ...string) (dir string, files []extracted) {
	t.Helper()
	dir = t.TempDir()
	o := Run(append([]string{"extract", "-f", "json", "-o", dir}, args...)...).Exits(t, exit)
	return dir, Decode[struct{ Files []extracted }](t, o.Out).Files
}

func TestExtractedListsRoundTrip(t *testing.T) {
	t.Parallel()
	EachSnapshot(t, func(t *testing.T, want Expected) {
		if len(want.Lists) == 0 || !Sweeping() && !strings.Contains(want.Path, "redis-7.0") {
			return
		}
		for _, form := range []string{"blobs", "dump"} {
			if form == "blobs" && want.Path == Path("rdb/redis-2.8/queues.rdb") {
				continue // its linked lists make 8445 files, and other fixtures have that type
			}
			dir, files := extract(t, 0, want.Path, "--as", form)
			got := map[string]DumpedList{}
			for _, f := range files {
				blob, l := ReadFile(t, filepath.Join(dir, f.Name)), got[NameOf(f.DB, f.Key)]
				l.Length += Judge(t, "validate", blob).Length
				converted := Pipe(blob, "convert", "-", "-o", "-").Exits(t, 0).Out
				l.Elements = append(l.Elements, ListsIn(t, []byte(converted))["0:list"].Elements...)
				got[NameOf(f.DB, f.Key)] = l
			}
			WantLists(t, got, want.Lists)
		}
	})
}

func TestExtractNeverTakesAPathFromAKey(t *testing.T) {
	t.Parallel()
	bad := string(Changed([]byte(Listpack("x")), 0, 99))
	dir, files := extract(t, 1, WriteFile(t, "in.rdb", Snapshot("REDIS0010", List("../../escape", Listpack("x"), bad), List("/tmp/escape", Listpack("y")))))
	entries, _ := os.ReadDir(dir)
	if len(files) != 3 || len(entries) != 3 || !files[1].Damaged || string(ReadFile(t, filepath.Join(dir, files[1].Name))) != bad {
		t.Fatalf("reported %+v, wrote %v", files, entries)
	}
	for _, entry := range entries {
		if strings.Contains(entry.Name(), "escape") {
			t.Errorf("%s is named for its key", entry.Name())
		}
	}
}
