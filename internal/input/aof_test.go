package input

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
)

// inFolder makes the files in a new working folder.
func inFolder(t *testing.T, files ...file) {
	t.Helper()
	t.Chdir(t.TempDir())
	for _, f := range files {
		must(t, os.MkdirAll(filepath.Dir(f.name), 0o700))
		must(t, os.WriteFile(f.name, []byte(f.content), 0o600))
	}
}

func TestRealAOFs(t *testing.T) {
	t.Parallel()
	for _, dir := range []string{"containers/appendonlydir", "recent/redis8.8dev-appendonlydir"} {
		base := testenv.Glob(t, dir+"/*.base.rdb")[0]
		for _, path := range []string{testenv.Path(dir), testenv.Glob(t, dir+"/*.manifest")[0]} {
			s := open(t, path, Options{})
			got, err := io.ReadAll(s)
			if err != nil || !bytes.Equal(got, testenv.ReadFile(t, base)) || s.Base.Path != base || len(s.Files) != 3 {
				t.Errorf("%s: read %d bytes of %s, one of %d files, %v", path, len(got), s.Base.Path, len(s.Files), err)
			}
			if s.Kind != AOFBase || s.Base.Name != filepath.Base(base) {
				t.Errorf("%s is of kind %d, named %q", path, s.Kind, s.Base.Name)
			}
		}
	}
}

func TestFaultyAOFs(t *testing.T) {
	const base, incr = "file a.1.base.rdb seq 1 type b\n", "file a.1.incr.aof seq 1 type i\n"
	inFolder(t,
		file{"missing/a.manifest", base + incr}, file{"missing/a.1.base.rdb", "REDIS0011"},
		file{"zeroed/a.manifest", "\x00\x00\x00"}, file{"zeroed/a.1.base.rdb", "REDIS0011"},
		file{"nobase/a.manifest", incr}, file{"nobase/a.1.incr.aof", ""},
		file{"text/a.manifest", "file a.1.base.aof seq 1 type b\n"}, file{"text/a.1.base.aof", "*1\r\n"},
		file{"ruined/a.manifest", base + "file gone seq 1 type h\n"}, file{"ruined/a.1.base.rdb", "\x00\x00"},
		file{"two/a.manifest", base}, file{"two/b.manifest", base},
		file{"old/a.manifest", "file gone seq 1 type h\n"},
		file{"none/app.manifest", "<xml/>"},
	)
	fault := func(dir string) error { _, err := Open(t.Context(), dir, Options{}); return err }
	for dir, missing := range map[string]bool{"missing": true, "zeroed": false} {
		if e, ok := errors.AsType[*ManifestError](fault(dir)); !ok || e.Missing != missing {
			t.Errorf("%s: %v", dir, fault(dir))
		}
	}
	for dir, first := range map[string]string{"nobase": "a.1.incr.aof", "text": "a.1.base.aof"} {
		if s := open(t, dir, Options{}); s.Kind != AOFBase || s.Base.Name != first || len(s.Parts) > 0 {
			t.Errorf("%s opens as %+v", dir, s.Base)
		}
	}
	wantError[*ManifestError](t, "old", fault("old"), "lists no file to load")
	wantError[error](t, "two", fault("two"), "2 AOF manifests")
	wantError[error](t, "none", fault("none"), "a folder with no AOF manifest")
	if got := open(t, "ruined", Options{}).Peek(9); string(got) != "\x00\x00" {
		t.Errorf("a ruined base gave %q", got)
	}
}

const variedManifest = "# a comment\n" +
	`TYPE b Seq 7 file "a b\x21\n\"" future 'it\'s'` + "\r\n" +
	"file old seq 1 type h\n" +
	" file 'c d'\tseq 2 type i startoffset 1 endoffset 2\n" +
	"file e seq 9 type i\n"

func TestManifestRules(t *testing.T) {
	t.Parallel()
	m, err := parseManifest("m", strings.NewReader(variedManifest))
	must(t, err)
	want := []part{{"a b!\n\"", 7, 'b', 2}, {"old", 1, 'h', 3}, {"c d", 2, 'i', 4}, {"e", 9, 'i', 5}}
	if !slices.Equal(m.parts, want) || m.base != want[0].name {
		t.Errorf("got %+v", m)
	}

	const good = "file a seq 1 type b\n"
	longest := good[:len(good)-1] + strings.Repeat(" ", 1024-len(good)) + "\n"
	_, err = parseManifest("m", strings.NewReader(longest))
	must(t, err)
	for text, want := range map[string]string{
		"":                          "is empty",
		good + "\n":                 "line 2: the line is blank",
		good[:len(good)-1]:          "no newline",
		" " + longest:               "over 1024 bytes",
		good + good:                 "line 2: a second base",
		"file a seq 1\n":            "needs each of",
		"file a seq 1 type b x\n":   "pairs",
		"file a seq 0 type b\n":     "seq 0",
		"file a seq 1 type x\n":     "not b, i or h",
		"file ../a seq 1 type b\n":  "bare name",
		"file a\\b seq 1 type b\n":  "bare name",
		"file \"a seq 1 type b\n":   "quote",
		"file 'a'b seq 1 type b\n":  "quote",
		"file a\x00 seq 1 type b\n": "zero byte",
		"file a seq 2 type i\nfile b seq 2 type i\n": "line 2: seq 2 does not rise",
	} {
		_, err := parseManifest("m", strings.NewReader(text))
		wantError[*ManifestError](t, text, err, want)
	}
}

func FuzzManifest(f *testing.F) {
	f.Add(variedManifest)
	f.Add(string(testenv.Read(f, "containers/appendonlydir/appendonly.aof.manifest")))
	f.Fuzz(func(t *testing.T, text string) {
		m, err := parseManifest("m", strings.NewReader(text))
		if err != nil {
			wantError[*ManifestError](t, text, err, "AOF manifest")
			return
		}
		for _, p := range m.parts {
			if filepath.Dir(filepath.Join("dir", p.name)) != "dir" || p.seq == 0 || !slices.Contains([]string{"b", "i", "h"}, string(p.kind)) {
				t.Errorf("accepted %+v", p)
			}
		}
	})
}
