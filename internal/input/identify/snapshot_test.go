package identify_test

import (
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/input/identify"
	"github.com/zltool/zltool/internal/walk"
)

func TestBackupNames(t *testing.T) {
	t.Parallel()
	for want, names := range map[bool][]string{
		true: {
			"dump.rdb", "DUMP.RDB", "a.rdb.gz", "a.rdb.1", "a.rdb.bak", "a.rdb~", "a.rdb-20240101.zst",
			"a.rdb.2024-01-01T10:00:00Z", "a.tar", "a.tgz", "a.tar.gz.gpg",
		},
		false: {"rdb", "README", "a.rdb.minisig", "a.rdb.gz.sha256", "a.tar.gz.asc", "a.rdb.json", "a.rdbx", "log.gz", "a.target"},
	} {
		for _, name := range names {
			if identify.NamedLikeBackup(name) != want {
				t.Errorf("%s: want %v", name, want)
			}
		}
	}
}

func TestOnlyKeysUpToTheChecksumEndAsASnapshot(t *testing.T) {
	t.Parallel()
	headless := Read(t, "cases/base.rdb")[20:]
	for name, c := range map[string]struct {
		data []byte
		want bool
	}{
		"no header": {headless, true},
		"no end":    {headless[:len(headless)-1], false},
		"no key":    {Snapshot("REDIS0009"), false},
		"a ziplist": {Read(t, "pasted/list.ziplist"), false},
	} {
		if identify.EndsAsSnapshot(c.data, walk.Try) != c.want {
			t.Errorf("%s: want %v", name, c.want)
		}
	}
}
