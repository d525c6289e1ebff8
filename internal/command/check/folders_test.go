package check_test

import (
	"fmt"
	"slices"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestFoldersAndArchives(t *testing.T) {
	t.Parallel()
	files := map[string][]byte{"README": []byte("backups"), "a/no-extension": Read(t, "cases/base.rdb"), "b/dump.rdb": []byte("ruined"), "c.rdb.zst": Read(t, "wrapped/plain.rdb.zst")}
	for _, path := range []string{Folder(t, files), WriteFile(t, "backup", Archived(files))} {
		Run("check", path).Exits(t, 1, "3 files checked: 2 ok, 1 corrupt; 1 passed over", "README: not a snapshot")
	}
	Run("check", Folder(t, map[string][]byte{"README": nil})).Exits(t, 2, "found no snapshot")
	Run("check", Folder(t, map[string][]byte{"appendonly.aof.manifest": []byte("file gone.rdb seq 1 type b\n")})).Exits(t, 1, "aof.missing-file", "gone.rdb")
	Run("check", Path("containers/appendonlydir")).Exits(t, 0, "COMMANDS", "1 ok")
	Run("check", Path("containers/preamble.aof")).Exits(t, 0, "COMMANDS", "1 ok")
}

func TestShardsSplitTheFiles(t *testing.T) {
	t.Parallel()
	var paths []string
	for shard := 1; shard <= 7; shard++ {
		for _, v := range Run("check", Path("rdb"), "--shard", fmt.Sprint(shard, "/7"), "-f", "json").Exits(t, 0).Verdicts(t) {
			paths = append(paths, string(v.Path))
		}
	}
	if slices.Sort(paths); !slices.Equal(paths, Glob(t, "rdb/*/*.rdb")) {
		t.Errorf("the shards hold %d files", len(paths))
	}
	Run("check", Path("cases/base.rdb"), "--shard", "2/2").Exits(t, 2, "more shares than the 1 file")
}
