package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
)

// layers are from the top. A package is in the one that names the most of its path.
var layers = [][]string{
	{"cmd", "internal/dev"},
	{"internal/cli"},
	{"internal/command"},
	{"internal/aof"},
	{"internal/command/shared"},
	{"internal/walk"},
	{"internal/value"},
	{"internal/server"},
	{"internal/input"},
	{"internal/output", "internal/render/report"},
	{"internal/finding"},
	{"internal/render", "internal/base"},
	{"pkg"},
	{"internal/aofstart"},
}

func layerOf(folder string) int {
	for ; folder != "."; folder = filepath.ToSlash(filepath.Dir(folder)) {
		if i := slices.IndexFunc(layers, func(l []string) bool { return slices.Contains(l, folder) }); i >= 0 {
			return i
		}
	}
	return -1
}

func TestImportsPointDown(t *testing.T) {
	t.Parallel()
	commands, imports := layerOf("internal/command"), 0
	err := fs.WalkDir(os.DirFS(testenv.Root()), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && slices.Contains([]string{".git", "bin", "testdata"}, entry.Name()) {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(testenv.Root(), path), nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		from := layerOf(path)
		if from < 0 {
			t.Errorf("%s is in no layer", path)
		}
		for _, spec := range file.Imports {
			name, _ := strconv.Unquote(spec.Path.Value)
			if name, ours := strings.CutPrefix(name, "github.com/zltool/zltool/"); ours {
				imports++
				if to := layerOf(name); to < from || to == commands && from == commands {
					t.Errorf("%s imports %s, which is not below it", path, name)
				}
			}
		}
		return nil
	})
	if err != nil || imports == 0 {
		t.Errorf("saw %d imports: %v", imports, err)
	}
}
