package cli_test

import (
	"archive/tar"
	"bytes"
	"maps"
	"slices"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

func archived(files map[string][]byte) []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, name := range keysOf(files) {
		_ = w.WriteHeader(&tar.Header{Name: name, Size: int64(len(files[name]))})
		_, _ = w.Write(files[name])
	}
	_ = w.Close()
	return gzipped(out.Bytes())
}

// Redis 7.0 refuses each of the faulty folders, or starts without some keys.
func TestAnAOFMustLoadAsItStands(t *testing.T) {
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
		"a compressed base":                {base, gzipped(snapshot), 1, "wrapped in gzip"},
	} {
		t.Run(name, func(t *testing.T) {
			files := maps.Clone(sound)
			if files[c.file] = c.data; c.data == nil {
				delete(files, c.file)
			}
			run("check", "--strict", folder(t, files)).exits(t, c.exit, c.words)
			pipe(archived(files), "check", "--strict", "-").exits(t, c.exit, c.words)
		})
	}
	run("check", "--strict", folder(t, map[string][]byte{base: snapshot})).exits(t, 0)
}

func TestZerosAfterAPreamble(t *testing.T) {
	whole := Snapshot("REDIS0009", "\xFA"+Str("aof-preamble", "1"), "\x00"+Str("k", "v"))
	file := slices.Concat(whole, make([]byte, 4096))
	pipe(file, "check", "-").exits(t, 1, "refuses it as an append-only file")
	if r := repair(t, file); !r.Exact || !bytes.Equal(r.output, whole) {
		t.Errorf("repair gives %+v", r)
	}
}
