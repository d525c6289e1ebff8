package identify_test

import (
	"bytes"
	"encoding/base64"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestCausesInPlainWords(t *testing.T) {
	t.Parallel()
	base := Read(t, "cases/base.rdb")
	for code, file := range map[string]string{
		"input.error-page":   "<?xml version=\"1.0\"?><Error><Code>AccessDenied</Code></Error>",
		"input.lfs-pointer":  "version https://git-lfs.example/spec/v1\noid sha256:00\nsize 12\n",
		"input.text":         "Permission denied\n",
		"rdb.trailing-bytes": string(base) + "\x01\x02junk",
		"rdb.padding":        string(base) + string(make([]byte, 4000)),
		"rdb.zeroed":         string(make([]byte, 100000)),
		"input.wrapper":      string(Read(t, "wrapped/plain.rdb.gz")[:200]),
	} {
		if v := Judge(t, "check", []byte(file)); len(v.Findings) != 1 || v.Findings[0].Code != code {
			t.Errorf("want %s, got %+v", code, v.Findings)
		}
	}
}

func TestNoKeyIsFoundInWhatIsNoSnapshot(t *testing.T) {
	t.Parallel()
	for code, files := range map[string][]string{
		"input.error-page": {"<?xml version=\"1.0\"?>\n<Error><Code>AccessDenied</Code>" + strings.Repeat("<Id>0123456789</Id>\n", 30), "{\n  \"error\": 403\n}\n"},
		"input.text":       {string(ReadFile(t, filepath.Join(Root(), "README.md"))), strings.Repeat("a line of some log file, one of many\n", 40000)},
		"rdb.header":       {string(Read(t, "convert/jobs.ziplist")), string(Payload(9, "\x00"+Str("v"))) + "\n"},
	} {
		for _, file := range files {
			if v := Judge(t, "check", []byte(file)); len(v.Findings) != 1 || v.Findings[0].Code != code || v.Keys != 0 || len(ListsIn(t, []byte(file))) != 0 {
				t.Errorf("%.30q: want %s, got %+v", file, code, v)
			}
		}
	}
	encoded := base64.StdEncoding.AppendEncode(nil, Read(t, "cases/base.rdb"))
	for _, command := range []string{"check", "dump", "repair", "validate"} {
		Pipe(encoded, command, "-").Exits(t, 1, "snapshot", "base64")
	}
	page := []byte("<html>\n<title>502 Bad Gateway</title>\n")
	Pipe(page, "repair", "-", "-f", "json").Exits(t, 1, `"input.error-page"`, `"recovered": false`)
	Pipe([]byte("\n"), "validate", "-").Exits(t, 1, "a key that does not exist")
	base := Read(t, "cases/base.rdb")
	for _, before := range [][]byte{bytes.Repeat([]byte("some log\n"), 50000), make([]byte, 512)} {
		if r := Repair(t, slices.Concat(before, base)); !bytes.Equal(r.Output, base) {
			t.Errorf("behind %.9q: %q", before, r.Notes)
		}
	}
}

func TestAGuessedCauseDoesNotHideACut(t *testing.T) {
	t.Parallel()
	var records []string
	for _, key := range Numbered("mail:", 200) {
		records = append(records, "\x00"+Str(key, "From: a\r\nTo: b\r\n\r\nHello\r\n"))
	}
	whole := Snapshot("REDIS0010", records...)
	if v := Judge(t, "check", whole[:len(whole)/2]); !slices.Equal(v.Errors(), []string{"rdb.truncated"}) {
		t.Errorf("a cut gives %q", v.Errors())
	}
	if v := Judge(t, "check", bytes.ReplaceAll(whole, []byte("\n"), []byte("\r\n"))); !slices.Equal(v.Errors(), []string{"input.line-ends"}) {
		t.Errorf("converted line ends give %q", v.Errors())
	}
}
