package check_test

import (
	"bytes"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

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
		"an empty file that is not listed": {"d/a.aof.3.incr.aof", []byte{}, 0, "no manifest lists"},
		"an old file that is not listed":   {"d/a.aof.1.incr.aof", sound[incr], 0, "no manifest lists"},
		"no manifest":                      {manifest, nil, 1, "error aof.missing-file"},
		"a manifest without its last line": {manifest, []byte(listsBase), 1, "warning aof.manifest"},
		"zeros after the base":             {base, slices.Concat(snapshot, make([]byte, 100)), 1, "error rdb.trailing-bytes"},
		"text after the base":              {base, slices.Concat(snapshot, []byte("done\n")), 1, "error rdb.trailing-bytes"},
		"compressed commands":              {incr, Gzipped(sound[incr]), 1, "wrapped in gzip"},
		"zeros after the commands":         {incr, slices.Concat(sound[incr], make([]byte, 9)), 1, "a.aof.2.incr.aof, command 2, offset 14"},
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

func threeParts(first, second string) map[string][]byte {
	return map[string][]byte{
		"a.manifest":   []byte("file a.1.base.rdb seq 1 type b\nfile a.9.incr.aof seq 9 type i\nfile a.10.incr.aof seq 10 type i\n"),
		"a.1.base.rdb": Snapshot("REDIS0010", "\xFA"+Str("ctime", "1700000000"), List("l", Listpack("x"))), "a.9.incr.aof": []byte(first), "a.10.incr.aof": []byte(second),
	}
}

// The archive has the last file first.
func TestCommandsAreNumberedInTheOrderOfLoading(t *testing.T) {
	t.Parallel()
	push := Command("RPUSH", "l", "y")
	files := threeParts(push+push+push[:10], push+Command("LPOP")+push[:10])
	for _, o := range []Outcome{Run("check", "-f", "json", Folder(t, files)), Pipe(Archived(files), "check", "-f", "json", "-")} {
		var got []string
		for _, f := range o.Exits(t, 1).Verdicts(t)[0].Findings {
			got = append(got, fmt.Sprint(f.Severity, " ", f.Code, " ", *f.File, " ", *f.Command, " ", *f.Offset))
		}
		want := []string{"error aof.truncated a.9.incr.aof 3 58", "error aof.arity a.10.incr.aof 4 29", "warning aof.truncated a.10.incr.aof 5 43"}
		if !slices.Equal(got, want) {
			t.Errorf("got %q", got)
		}
	}
}

func TestPoliciesCoverTheCommands(t *testing.T) {
	t.Parallel()
	push, stamp := Command("RPUSH", "l", "y"), fmt.Sprintf("#TS:%d\r\n", time.Now().Unix())
	Run("check", "--max-age", "1h", Folder(t, threeParts(push, push))).Exits(t, 1, "policy.max-age")
	Run("check", "--max-age", "1h", "--min-keys", "1", Folder(t, threeParts(push, stamp+push))).Exits(t, 0)
	Run("check", "--min-keys", "1", Folder(t, threeParts(push, Command("FLUSHALL")))).Exits(t, 1, "command 2 flushes")
	newer := threeParts(push, Command("HPEXPIREAT", "h", "4102444800000", "FIELDS", "1", "f"))
	Run("check", "--redis", "7.4", Folder(t, newer)).Exits(t, 0)
	Run("check", "--redis", "7.2", Folder(t, newer)).Exits(t, 1, "no HPEXPIREAT (command 2)")
	Pipe([]byte(stamp+push), "check", "--redis", "6.2", "-").Exits(t, 1, "annotations")
	Pipe([]byte(push), "check", "--max-age", "1h", "-").Exits(t, 1, "no timestamps")
	restore := Command("RESTORE", "k", "0", string(Payload(12, "\x00"+Str("v"))))
	Pipe([]byte(restore), "check", "--redis", "7.4", "-").Exits(t, 0)
	Pipe([]byte(restore), "check", "--redis", "7.2", "-").Exits(t, 1, "no payload of REDIS0012")
	onlyCommands := map[string][]byte{"a.manifest": []byte("file a.1.incr.aof seq 1 type i\n"), "a.1.incr.aof": []byte(push)}
	Run("check", "--redis", "6.2", Folder(t, onlyCommands)).Exits(t, 1, "no multi-part AOF")
}

func TestASignatureCoversEveryFileOfAnAOF(t *testing.T) {
	t.Parallel()
	public, secret := Keygen(t)
	signed := func(element string) AOF {
		dir := Folder(t, threeParts(Command("RPUSH", "l", element), ""))
		Run("sign", "--secret-key", secret, dir).Exits(t, 0)
		return ReadAOF(t, dir)
	}
	ours, other := signed("y"), signed("z")
	const part, manifest, base = "a.9.incr.aof", "a.manifest", "a.1.base.rdb"
	for name, c := range map[string]struct {
		change func(a AOF)
		exit   int
		words  string
	}{
		"as signed":          {func(AOF) {}, 0, "1 ok"},
		"other commands":     {func(a AOF) { a[part] = other[part] }, 1, "signature.invalid at " + part},
		"with its signature": {func(a AOF) { a[part], a[part+".minisig"] = other[part], other[part+".minisig"] }, 1, "not signed together"},
		"without it":         {func(a AOF) { a[part] = other[part]; delete(a, part+".minisig") }, 1, "signature.missing at " + part},
		"a shorter manifest": {func(a AOF) { a[manifest] = bytes.Replace(a[manifest], []byte("file a.9"), []byte("#"), 1) }, 1, "signature.invalid at " + manifest},
		"the base alone": {func(a AOF) {
			maps.DeleteFunc(a, func(name string, _ []byte) bool { return !strings.HasPrefix(name, base) })
		}, 1, "warning signature.partial"},
	} {
		t.Run(name, func(t *testing.T) {
			a := ours.Clone()
			c.change(a)
			Run("check", "--strict", "--public-key", public, Folder(t, a)).Exits(t, c.exit, c.words)
		})
	}
	dir := Folder(t, ours)
	for _, name := range []string{part, manifest, base} {
		MustOutside(t, nil, "minisign", "-V", "-p", public, "-m", filepath.Join(dir, name))
	}
}

// The first release signed only the base file.
func TestASignatureOfTheFirstReleaseStillVerifies(t *testing.T) {
	t.Parallel()
	a := ReadAOF(t, Path("faults/aof/redis-7.4"))
	const signature = "appendonly.aof.2.base.rdb.minisig"
	a[signature] = Read(t, "signed/"+signature)
	o := Run("check", "--strict", "--public-key", Path("signed/key.pub"), "-f", "json", Folder(t, a)).Exits(t, 0, "but not appendonly.aof.2.incr.aof")
	if v := o.Verdicts(t)[0]; v.Signature != "ok" || !v.Has("note", "signature.partial") {
		t.Errorf("got %+v", v)
	}
}
