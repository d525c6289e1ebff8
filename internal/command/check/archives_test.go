package check_test

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestGzipHeadersAreJudgedAsGzipDoes(t *testing.T) {
	t.Parallel()
	const hasSum, hasExtra, hasName, hasComment = 2, 4, 8, 16
	Run("check", "--strict", Path("faults/verdicts/long-comment.rdb.gz")).Exits(t, 0)
	member := func(flags byte, fields string, data []byte) []byte {
		out := append([]byte{0x1F, 0x8B, 8, flags, 0, 0, 0, 0, 0, 3}, fields...)
		if flags&hasSum != 0 {
			out = binary.LittleEndian.AppendUint16(out, uint16(crc32.ChecksumIEEE(out)))
		}
		buf := bytes.NewBuffer(out)
		w, _ := flate.NewWriter(buf, flate.BestSpeed)
		_, _ = w.Write(data)
		_ = w.Close()
		return binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(buf.Bytes(), crc32.ChecksumIEEE(data)), uint32(len(data)))
	}
	snapshot := Snapshot("REDIS0010", List("l", Listpack("x")))
	long, extra := strings.Repeat("\xE9n", 100_000)+"\x00", "\xFF\xFF"+strings.Repeat("\x00", 65535)
	all := member(hasSum|hasExtra|hasName|hasComment, extra+long+long, snapshot)
	for name, file := range map[string][]byte{
		"a long name":          member(hasName, long, snapshot),
		"a long comment":       member(hasComment, long, snapshot),
		"a long extra field":   member(hasExtra, extra, snapshot),
		"empty fields":         member(hasExtra|hasName|hasComment, "\x00\x00\x00\x00", snapshot),
		"every field":          all,
		"in the second member": slices.Concat(member(0, "", snapshot[:12]), member(hasSum|hasName, long, snapshot[12:])),
		"a changed name":       Changed(all, 100_000, 'x'),
		"cut in the name":      all[:100_000],
		"cut in the extra":     all[:1000],
		"cut before the sums":  all[:len(all)-8],
		"a wrong sum":          Changed(all, len(all)-5, ^all[len(all)-5]),
		"a wrong size":         Changed(all, len(all)-1, 1),
		"a reserved flag":      member(0x40, "", snapshot),
	} {
		_, sound := Outside(t, file, "gzip", "-t")
		if v := Judge(t, "check", file); v.Status != map[bool]string{true: "ok", false: "corrupt"}[sound] {
			t.Errorf("%s: gzip passes it: %v, but %+v", name, sound, v)
		}
	}
}

func TestJoinedArchivesAreAllRead(t *testing.T) {
	t.Parallel()
	sound := Read(t, "cases/base.rdb")
	dir := Folder(t, map[string][]byte{"a.rdb": sound, "b.rdb": sound, "c.rdb": sound, "bad.rdb": Read(t, "cases/bitflip.rdb"), "notes": Noise(Seeded(1), 3000)})
	for _, blocks := range []string{"1", "20", "128"} {
		pack := func(names ...string) []byte {
			return MustOutside(t, nil, "tar", append([]string{"-c", "-f", "-", "-b", blocks, "-C", dir}, names...)...)
		}
		joined := slices.Concat(pack("a.rdb"), pack("b.rdb"), pack("c.rdb"))
		want := strings.Fields(string(MustOutside(t, joined, "tar", "-t", "--ignore-zeros", "-f", "-")))
		for _, file := range [][]byte{joined, slices.Concat(Gzipped(pack("a.rdb")), Gzipped(pack("b.rdb", "c.rdb"))), Archived(map[string][]byte{"x.tar": joined})} {
			var got []string
			for _, v := range Pipe(file, "check", "-", "-f", "json").Exits(t, 0, "--ignore-zeros").Verdicts(t) {
				got = append(got, filepath.Base(strings.TrimPrefix(string(v.Path), "-:")))
			}
			if !slices.Equal(got, want) {
				t.Errorf("-b %s: read %q, but tar lists %q", blocks, got, want)
			}
		}
		Pipe(slices.Concat(joined, pack("bad.rdb")), "check", "-").Exits(t, 1, "3 ok, 1 corrupt")
		Pipe(slices.Concat(joined, pack("a.rdb")[:600]), "check", "-").Exits(t, 1, "cut short")
		Pipe(slices.Concat(joined, []byte("other bytes")), "check", "-").Exits(t, 1, "other bytes follow")

		wiped := pack("notes", "a.rdb", "notes", "--hard-dereference", "b.rdb")
		const notesSize = 512 + 3072
		second := bytes.LastIndex(wiped, []byte("notes\x00"))
		clear(wiped[second:][:notesSize])
		Pipe(wiped, "check", "-").Exits(t, 1, "2 ok, 1 corrupt", fmt.Sprint(notesSize, " zeros at offset ", second))
	}
}

func TestLinksInAnArchiveBehaveAsInItsFolder(t *testing.T) {
	const manifest, base, incr = "d/a.aof.manifest", "d/a.aof.2.base.rdb", "d/a.aof.2.incr.aof"
	sound := map[string][]byte{
		manifest: []byte("file a.aof.2.base.rdb seq 2 type b\nfile a.aof.2.incr.aof seq 2 type i\n"),
		base:     Snapshot("REDIS0010", List("l", Listpack("x"))), incr: []byte("*1\r\n$4\r\nPING\r\n"),
	}
	type links map[string]string
	for name, c := range map[string]struct {
		data       []byte // of store/kept
		soft, hard links
		exit       int
	}{
		"a dangling base":          {soft: links{base: "gone"}, exit: 1},
		"a dangling incr":          {soft: links{incr: "../store/gone"}, exit: 1},
		"a dangling manifest":      {soft: links{manifest: "gone"}, exit: 2},
		"an absolute link":         {data: sound[incr], soft: links{incr: "/store/kept"}, exit: 1},
		"above the top":            {data: sound[incr], soft: links{incr: "../../store/kept"}, exit: 1},
		"through no folder":        {data: sound[incr], soft: links{incr: "../gone/../store/kept"}, exit: 1},
		"to a folder":              {soft: links{incr: "../store"}, exit: 1},
		"a linked base":            {data: sound[base], soft: links{base: "../store/kept"}},
		"a linked incr":            {data: sound[incr], soft: links{incr: "../store/kept"}},
		"a linked manifest":        {data: sound[manifest], soft: links{manifest: "../store/kept"}},
		"a chain":                  {data: sound[base], soft: links{base: "../z/next", "z": "store", "store/next": "./kept"}},
		"a hard link":              {data: sound[base], hard: links{base: "store/kept"}},
		"a hard-linked manifest":   {data: sound[manifest], hard: links{manifest: "store/kept"}},
		"a manifest lacks a file":  {data: []byte("file gone.rdb seq 1 type b\n"), hard: links{manifest: "store/kept"}, exit: 1},
		"a ruined manifest":        {data: []byte("ruined"), soft: links{manifest: "../store/kept"}, exit: 1},
		"a ruined base":            {data: make([]byte, 600), soft: links{base: "../store/kept"}, exit: 1},
		"a compressed base":        {data: Gzipped(sound[base]), soft: links{base: "../store/kept"}, exit: 1},
		"a ruined snapshot":        {data: make([]byte, 600), hard: links{"latest.rdb": "store/kept"}, exit: 1},
		"an empty, unlisted file":  {soft: links{"d/a.aof.3.incr.aof": "../store/kept"}},
		"commands that are missed": {data: sound[incr], soft: links{"d/a.aof.3.incr.aof": "../store/kept"}, exit: 1},
	} {
		t.Run(name, func(t *testing.T) {
			files := maps.Clone(sound)
			maps.DeleteFunc(files, func(name string, _ []byte) bool { return c.soft[name]+c.hard[name] != "" })
			files["store/kept"] = c.data
			t.Chdir(Folder(t, files))
			for name, target := range c.soft {
				if err := os.Symlink(target, name); err != nil {
					t.Skip(err)
				}
			}
			for name, target := range c.hard {
				if err := os.Link(target, name); err != nil {
					t.Skip(err)
				}
			}
			Run("check", "--strict", ".").Exits(t, c.exit)
			// The order decides which name of a file is the hard link.
			names, _ := filepath.Glob("*")
			for range 2 {
				Pipe(MustOutside(t, nil, "tar", append([]string{"-c", "-f", "-"}, names...)...), "check", "--strict", "-").Exits(t, c.exit)
				slices.Reverse(names)
			}
		})
	}
}
