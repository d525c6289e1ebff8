package input

import (
	"context"
	"fmt"
	"path/filepath"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
)

// discovered describes the targets and then the skipped paths, a line for each.
func discovered(paths ...string) (lines []string) {
	targets, skipped := Discover(context.Background(), paths, Options{})
	for _, t := range targets {
		what := fmt.Sprint(t.Size, " bytes")
		if t.Err != nil {
			what = "failed"
		}
		lines = append(lines, filepath.ToSlash(t.Path+": "+what))
	}
	for _, s := range skipped {
		lines = append(lines, filepath.ToSlash(s.Path+": skipped: "+s.Reason))
	}
	return lines
}

func TestDiscoverChooses(t *testing.T) {
	xz := string(wrapped(t, "plain.rdb.xz"))
	inFolder(t,
		file{"README", "REDIS backups"},
		file{"aof/a.1.base.rdb", "REDIS0011"}, file{"aof/a.2.base.rdb", "REDIS0011.."}, file{"aof/a.2.incr.aof", "*1\r\n"},
		file{"aof/a.manifest", "file a.2.base.rdb seq 2 type b\nfile a.1.base.rdb seq 1 type h\nfile a.2.incr.aof seq 2 type i\n"},
		file{"archive", string(tarOf(file{"x", "x"}))},
		file{"bad/a.aof.manifest", ""},
		file{"cut", string(wrapped(t, "plain.rdb.bz2")[:99])},
		file{"dump.rdb", ""}, file{"dump.rdb.minisig", "untrusted comment: "}, file{"dump.rdb.xz", xz},
		file{"log.gz", string(testenv.Gzipped([]byte("started\n")))}, file{"log.xz", xz},
		file{"sub/deep/newer", "VCS\x02\x01\x00\x01...."}, file{"sub/valkey", "VALKEY080"},
		file{"wrapped", string(wrapped(t, "plain.rdb.zst"))},
	)
	wantLines(t, discovered("."),
		"aof/a.manifest: 15 bytes", "archive: 2048 bytes", "bad/a.aof.manifest: -1 bytes", "cut: 99 bytes",
		"dump.rdb: 0 bytes", "dump.rdb.xz: ", "sub/deep/newer: 11 bytes", "sub/valkey: 9 bytes", "wrapped: ",
		"README: skipped: not a snapshot", "aof/a.1.base.rdb: skipped: an old part", "dump.rdb.minisig: skipped: a signature",
		"log.gz: skipped: not a snapshot", "log.xz: skipped: not looked into: this is compressed with xz",
	)
	wantLines(t, discovered("README", "-", "gone", "./README", "-", "sub/valkey", "sub", "sub/", "aof/a.manifest", "aof"),
		"README: 13 bytes", "-: -1 bytes", "gone: failed", "sub/valkey: 9 bytes", "sub/deep/newer: 11 bytes",
		"aof/a.manifest: 15 bytes", "aof/a.1.base.rdb: skipped",
	)
}
