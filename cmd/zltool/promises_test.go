//go:build linux

package main

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

var record = flag.Bool("record", false, "add new names to testdata/promised.txt")

// What was released stays: the record only ever gains lines.
func TestPromisedNamesStay(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("no build tag or server changes the names")
	}
	today := slices.Concat(exportedNames(t), flagNames(t), printedJSON(t), findingCodes(t))
	promised := strings.Split(strings.TrimSpace(string(Read(t, "promised.txt"))), "\n")
	for _, name := range promised {
		if !slices.Contains(today, name) && !printsField(today, name) {
			t.Errorf("gone or changed: %s", name)
		}
	}
	if *record {
		all := slices.Compact(slices.Sorted(slices.Values(append(promised, today...))))
		if err := os.WriteFile(Path("promised.txt"), []byte(strings.TrimSpace(strings.Join(all, "\n"))+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
		return
	}
	for _, name := range today {
		if !slices.Contains(promised, name) {
			t.Errorf("new, and a promise once released; -record adds it: %s", name)
		}
	}
}

func exportedNames(t *testing.T) (names []string) {
	imports := importer.ForCompiler(token.NewFileSet(), "source", nil)
	for _, dir := range Must(os.ReadDir(filepath.Join(Root(), "pkg"))) {
		if dir.Name() == "internal" {
			continue
		}
		pkg, err := imports.Import("github.com/zltool/zltool/pkg/" + dir.Name())
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range pkg.Scope().Names() {
			if object := pkg.Scope().Lookup(name); object.Exported() {
				names = append(names, describe(object)...)
			}
		}
	}
	return names
}

func describe(object types.Object) (lines []string) {
	short := func(p *types.Package) string { return p.Name() }
	add := func(name, what string) {
		lines = append(lines, fmt.Sprintf("go %s.%s %s", object.Pkg().Name(), name, what))
	}
	switch o := object.(type) {
	case *types.Const:
		add(o.Name(), types.TypeString(o.Type(), short)+" = "+o.Val().ExactString())
	case *types.TypeName:
		if fields, ok := o.Type().Underlying().(*types.Struct); !ok {
			add(o.Name(), types.TypeString(o.Type().Underlying(), short))
		} else {
			add(o.Name(), "struct")
			for f := range fields.Fields() {
				if f.Exported() {
					add(o.Name()+"."+f.Name(), types.TypeString(f.Type(), short))
				}
			}
		}
		for m := range types.NewMethodSet(types.NewPointer(o.Type())).Methods() {
			if m.Obj().Exported() {
				add(o.Name()+"."+m.Obj().Name(), types.TypeString(m.Obj().Type(), short))
			}
		}
	default:
		add(o.Name(), types.TypeString(o.Type(), short))
	}
	return lines
}

func flagNames(t *testing.T) (names []string) {
	script := finish(t, exec.Command(program, "completion", "bash"), 0)
	for _, m := range regexp.MustCompile(`(\w+)\) flags='(.*)'`).FindAllStringSubmatch(script, -1) {
		for name := range strings.FieldsSeq(m[2]) {
			names = append(names, "flag "+m[1]+" "+name)
		}
	}
	return names
}

// matches returns the first group of each match in the product's source under a folder.
func matches(t *testing.T, dir, kind, pattern string) (names []string) {
	re := regexp.MustCompile(pattern)
	_ = filepath.WalkDir(filepath.Join(Root(), dir), func(path string, _ fs.DirEntry, _ error) error {
		if pkg := filepath.Base(filepath.Dir(path)); strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go") && pkg != "testenv" {
			for _, m := range re.FindAllSubmatch(ReadFile(t, path), -1) {
				names = append(names, fmt.Sprintf("%s %s %s", kind, pkg, m[1]))
			}
		}
		return nil
	})
	return names
}

func findingCodes(t *testing.T) (codes []string) {
	for _, line := range slices.Concat(matches(t, "internal", "", `Code = "(.+)"`), matches(t, "pkg/rdb", "", `Code = "(.+)"`)) {
		codes = append(codes, "code "+strings.Fields(line)[1])
	}
	for _, line := range matches(t, "pkg", "code", `Field\w+ +(?:packed.Field )?= "([a-z-]+)"`) {
		words := strings.Fields(line)
		codes = append(codes, "code "+words[1]+"."+words[2])
	}
	for _, line := range matches(t, "pkg/rdb", "", `blobFault\(("\w+", "\w+")`) {
		codes = append(codes, "code "+strings.NewReplacer(`", "`, ".", `"`, "", " rdb ", "").Replace(line))
	}
	return codes
}

func TestTheManualListsEveryCode(t *testing.T) {
	t.Parallel()
	page := string(ReadFile(t, filepath.Join(Root(), "docs", "findings.md")))
	for _, line := range findingCodes(t) {
		if code := strings.TrimPrefix(line, "code "); !strings.Contains(page, "`"+code+"`") {
			t.Errorf("docs/findings.md lacks %s", code)
		}
	}
}
