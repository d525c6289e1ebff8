package check_test

import (
	"maps"
	"slices"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// Redis 7.0 refuses each of the faulty folders, or starts without some keys.
func TestAnAOFMustLoadAsItStands(t *testing.T) {
	t.Parallel()
	const manifest, base, incr = "d/a.aof.manifest", "d/a.aof.2.base.rdb", "d/a.aof.2.incr.aof"
	const listsBase = "file a.aof.2.base.rdb seq 2 type b\n"
	snapshot := Snapshot("REDIS0010", List("l", Listpack("x")))
	sound := map[string][]byte{
		manifest: []byte(listsBase + "file a.aof.2.incr.aof seq 2 type i\n"), base: snapshot, incr: []byte("*1\r\n$4\r\nPING\r\n"),
	}
	for name, c := range map[string]struct {
		file  string
		data  []byte // nil removes it
		exit  int
		words string
	}{
		"an empty file that is not listed": {"d/a.aof.3.incr.aof", []byte{}, 0, "aof.snapshot-only"},
		"an old file that is not listed":   {"d/a.aof.1.incr.aof", sound[incr], 0, "aof.snapshot-only"},
		"no manifest":                      {manifest, nil, 1, "error aof.missing-file"},
		"a manifest without its last line": {manifest, []byte(listsBase), 1, "warning aof.manifest"},
		"zeros after the base":             {base, slices.Concat(snapshot, make([]byte, 100)), 1, "error rdb.trailing-bytes"},
		"text after the base":              {base, slices.Concat(snapshot, []byte("done\n")), 1, "error rdb.trailing-bytes"},
		"a compressed base":                {base, Gzipped(snapshot), 1, "wrapped in gzip"},
	} {
		t.Run(name, func(t *testing.T) {
			files := maps.Clone(sound)
			if files[c.file] = c.data; c.data == nil {
				delete(files, c.file)
			}
			Run("check", "--strict", Folder(t, files)).Exits(t, c.exit, c.words)
			Pipe(Archived(files), "check", "--strict", "-").Exits(t, c.exit, c.words)
		})
	}
	Run("check", "--strict", Folder(t, map[string][]byte{base: snapshot})).Exits(t, 0)
}
