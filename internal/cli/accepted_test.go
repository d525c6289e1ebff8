package cli_test

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

// The tests here hold zltool to what gzip, tar and minisign accept.

// outside runs another program, and reports whether it succeeds.
func outside(t *testing.T, stdin []byte, program string, args ...string) (out []byte, ok bool) {
	t.Helper()
	cmd := exec.Command(Program(t, program), args...)
	cmd.Stdin = bytes.NewReader(stdin)
	out, err := cmd.Output()
	return out, err == nil
}

func mustOutside(t *testing.T, stdin []byte, program string, args ...string) []byte {
	t.Helper()
	out, ok := outside(t, stdin, program, args...)
	if !ok {
		t.Fatalf("%s %q fails: %s", program, args, out)
	}
	return out
}

func TestGzipHeadersAreJudgedAsGzipDoes(t *testing.T) {
	const hasSum, hasExtra, hasName, hasComment = 2, 4, 8, 16
	run("check", "--strict", Path("faults/verdicts/long-comment.rdb.gz")).exits(t, 0)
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
		_, sound := outside(t, file, "gzip", "-t")
		if v := judge(t, "check", file); v.Status != map[bool]string{true: "ok", false: "corrupt"}[sound] {
			t.Errorf("%s: gzip passes it: %v, but %+v", name, sound, v)
		}
	}
}

func TestJoinedArchivesAreAllRead(t *testing.T) {
	sound := Read(t, "cases/base.rdb")
	dir := folder(t, map[string][]byte{"a.rdb": sound, "b.rdb": sound, "c.rdb": sound, "bad.rdb": Read(t, "cases/bitflip.rdb"), "notes": noise(seeded(1), 3000)})
	for _, blocks := range []string{"1", "20", "128"} {
		pack := func(names ...string) []byte {
			return mustOutside(t, nil, "tar", append([]string{"-c", "-f", "-", "-b", blocks, "-C", dir}, names...)...)
		}
		joined := slices.Concat(pack("a.rdb"), pack("b.rdb"), pack("c.rdb"))
		want := strings.Fields(string(mustOutside(t, joined, "tar", "-t", "--ignore-zeros", "-f", "-")))
		for _, file := range [][]byte{joined, slices.Concat(gzipped(pack("a.rdb")), gzipped(pack("b.rdb", "c.rdb"))), archived(map[string][]byte{"x.tar": joined})} {
			var got []string
			for _, v := range pipe(file, "check", "-", "-f", "json").exits(t, 0, "--ignore-zeros").verdicts(t) {
				got = append(got, filepath.Base(strings.TrimPrefix(string(v.Path), "-:")))
			}
			if !slices.Equal(got, want) {
				t.Errorf("-b %s: read %q, but tar lists %q", blocks, got, want)
			}
		}
		pipe(slices.Concat(joined, pack("bad.rdb")), "check", "-").exits(t, 1, "3 ok, 1 corrupt")
		pipe(slices.Concat(joined, pack("a.rdb")[:600]), "check", "-").exits(t, 1, "cut short")
		pipe(slices.Concat(joined, []byte("other bytes")), "check", "-").exits(t, 1, "other bytes follow")

		wiped := pack("notes", "a.rdb", "notes", "--hard-dereference", "b.rdb")
		const notesSize = 512 + 3072
		second := bytes.LastIndex(wiped, []byte("notes\x00"))
		clear(wiped[second:][:notesSize])
		pipe(wiped, "check", "-").exits(t, 1, "2 ok, 1 corrupt", fmt.Sprint(notesSize, " zeros at offset ", second))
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
		"a compressed base":        {data: gzipped(sound[base]), soft: links{base: "../store/kept"}, exit: 1},
		"a ruined snapshot":        {data: make([]byte, 600), hard: links{"latest.rdb": "store/kept"}, exit: 1},
		"an empty, unlisted file":  {soft: links{"d/a.aof.3.incr.aof": "../store/kept"}},
		"commands that are missed": {data: sound[incr], soft: links{"d/a.aof.3.incr.aof": "../store/kept"}, exit: 1},
	} {
		t.Run(name, func(t *testing.T) {
			files := maps.Clone(sound)
			maps.DeleteFunc(files, func(name string, _ []byte) bool { return c.soft[name]+c.hard[name] != "" })
			files["store/kept"] = c.data
			t.Chdir(folder(t, files))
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
			run("check", "--strict", ".").exits(t, c.exit)
			// The order decides which name of a file is the hard link.
			names, _ := filepath.Glob("*")
			for range 2 {
				pipe(mustOutside(t, nil, "tar", append([]string{"-c", "-f", "-"}, names...)...), "check", "--strict", "-").exits(t, c.exit)
				slices.Reverse(names)
			}
		})
	}
}

// edits returns the ways in which an editor or a paste changes a small file.
func edits(file []byte) map[string]string {
	whole := string(file)
	lines := strings.Split(strings.TrimSuffix(whole, "\n"), "\n")
	rest := strings.Join(lines[1:], "\n") + "\n"
	all := map[string]string{
		"no last newline": whole[:len(whole)-1], "a line after": whole + "thanks\n", "twice": whole + whole, "a blank line before": "\n" + whole,
		"no comment": rest, "a blank comment": "\n" + rest, "another comment": "our key\n" + rest, "an empty comment": "untrusted comment: \n" + rest,
	}
	for i := range lines {
		for _, tail := range []string{"  ", "\t", "\r", "\n", "\n \n", "\rx", "x"} {
			changed := slices.Clone(lines)
			changed[i] += tail
			all[fmt.Sprintf("%q after line %d", tail, i+1)] = strings.Join(changed, "\n") + "\n"
		}
	}
	return all
}

func TestEditedKeysAndSignatures(t *testing.T) {
	public, secret := keygen(t)
	path := WriteFile(t, "dump.rdb", Read(t, "cases/base.rdb"))
	// Beyond minisign, space that no signature covers is let through.
	compare := func(file string, harmless func(edit string) bool) {
		original := ReadFile(t, file)
		defer overwrite(t, file, original)
		for edit, changed := range edits(original) {
			overwrite(t, file, []byte(changed))
			_, want := outside(t, nil, "minisign", "-V", "-p", public, "-m", path)
			if o := run("check", "--public-key", public, path); (o.exit == 0) != (want || harmless(edit)) {
				t.Errorf("%s with %s: minisign passes it: %v, but %s", filepath.Base(file), edit, want, o)
			}
		}
	}
	isSpace := func(edit string) bool {
		return edit == "a blank line before" || strings.HasPrefix(edit, `"`) && !strings.HasPrefix(edit, `"x"`)
	}
	for _, sign := range []func(){
		func() { run("sign", "--secret-key", secret, path).exits(t, 0) },
		func() { mustOutside(t, nil, "minisign", "-S", "-s", secret, "-m", path, "-t", "ends in a space ") },
	} {
		sign()
		compare(path+".minisig", func(edit string) bool {
			return isSpace(edit) && edit != `"  " after line 3` && edit != `"\t" after line 3`
		})
	}
	compare(public, func(edit string) bool { return isSpace(edit) || edit == "no comment" })
	original := ReadFile(t, secret)
	for edit, changed := range edits(original) {
		overwrite(t, secret, []byte(changed))
		if _, ok := outside(t, nil, "minisign", "-S", "-s", secret, "-m", path); ok {
			if o := run("sign", "--secret-key", secret, path); o.exit != 0 {
				t.Errorf("minisign signs with a key with %s, but %s", edit, o)
			}
		}
	}
}

func TestASecretKeyWithAnEmptyPassword(t *testing.T) {
	if testing.Short() {
		t.Skip("each use of a password takes 1 GiB")
	}
	t.Chdir(folder(t, map[string][]byte{"dump.rdb": Read(t, "cases/base.rdb")}))
	mustOutside(t, []byte("\n\n"), "minisign", "-G", "-p", "key.pub", "-s", "key")
	for _, stdin := range []string{"\n", ""} {
		pipe([]byte(stdin), "sign", "--secret-key", "key", "dump.rdb").exits(t, 0)
		mustOutside(t, nil, "minisign", "-V", "-p", "key.pub", "-m", "dump.rdb")
	}
	pipe([]byte("secret\n"), "keygen", "--public-key", "key.pub", "--secret-key", "key", "--force").exits(t, 0)
	run("sign", "--secret-key", "key", "dump.rdb").exits(t, 2, "a password is needed")
}
