package extract_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestTheBytesOfEachForm(t *testing.T) {
	t.Parallel()
	packed := Listpack("a", "b")
	literal := string([]byte{byte(len(packed) - 1)}) + packed // LZF of one literal run
	compressed := "\x01\x02\xC3" + Len(len(literal)) + Len(len(packed)) + literal
	plain, linked := "\x01\x01"+Str("alone"), "\x01"+Str("alone")
	for name, c := range map[string]struct{ magic, kind, value, form, extension, want string }{
		"a compressed node":             {"REDIS0010", "\x12", compressed, "blobs", ".listpack", packed},
		"a compressed node, as it is":   {"REDIS0010", "\x12", compressed, "stored", ".lzf", literal},
		"a plain node":                  {"REDIS0010", "\x12", plain, "blobs", ".listpack", Listpack("alone")},
		"an element of a linked list":   {"REDIS0006", "\x01", linked, "blobs", ".ziplist", Ziplist("alone")},
		"a payload":                     {"REDIS0011", "\x12", compressed, "dump", ".dump", string(Payload(11, "\x12"+compressed))},
		"a payload from before RESTORE": {"REDIS0005", "\x01", linked, "dump", ".dump", string(Payload(6, "\x01"+linked))},
	} {
		dir, files := extract(t, 0, WriteFile(t, "in.rdb", Snapshot(c.magic, c.kind+Str("l")+c.value)), "--as", c.form)
		if len(files) != 1 {
			t.Fatalf("%s: the files are %+v", name, files)
		}
		if got := ReadFile(t, filepath.Join(dir, files[0].Name)); string(got) != c.want || filepath.Ext(files[0].Name) != c.extension {
			t.Errorf("%s: %s has %q, want %q", name, files[0].Name, got, c.want)
		}
	}
}

// The list spans batches, and only its last shows that it is long enough.
func TestNodesWaitUntilTheirListIsLongEnough(t *testing.T) {
	t.Parallel()
	var nodes []string
	for _, start := range Numbered("node-", 10) {
		nodes = append(nodes, Listpack(slices.Repeat([]string{start + strings.Repeat("x", 4000)}, 20)...))
	}
	path := WriteFile(t, "in.rdb", Snapshot("REDIS0010", List("shorter", nodes[1:]...), List("long", nodes...)))
	dir, files := extract(t, 0, path, "--min-length", "200")
	var got []string
	for _, f := range files {
		got = append(got, string(ReadFile(t, filepath.Join(dir, f.Name))))
	}
	if !slices.Equal(got, nodes) {
		t.Errorf("%d files are not the %d nodes of the long list", len(got), len(nodes))
	}
	out := TempPath(t, "nodes")
	Run("extract", path, "--min-length", "201", "-o", out).Exits(t, 2, "nothing to extract")
	WantNothingBeside(t, out)
}
