package server_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
)

// versionKnowledge says what n knows of versions that only the table should, if anything.
func versionKnowledge(n ast.Node) string {
	isOurs := func(e ast.Expr, name string) bool {
		s, ok := e.(*ast.SelectorExpr)
		if !ok {
			return false
		}
		pkg, ok := s.X.(*ast.Ident)
		return ok && pkg.Name == "server" && s.Sel.Name == name
	}
	switch n := n.(type) {
	case *ast.CompositeLit:
		if isOurs(n.Type, "Version") && len(n.Elts) > 0 {
			return "builds a Version"
		}
	case *ast.CallExpr:
		if isOurs(n.Fun, "Parse") {
			if _, spelled := n.Args[0].(*ast.BasicLit); spelled {
				return "names a version"
			}
		}
	case *ast.BinaryExpr:
		// Zero is a lost header, and no version.
		field, isField := n.X.(*ast.SelectorExpr)
		number, isNumber := n.Y.(*ast.BasicLit)
		isComparison := n.Op.Precedence() == token.EQL.Precedence()
		if isComparison && isField && isNumber && field.Sel.Name == "Version" && number.Kind == token.INT && number.Value != "0" {
			return "compares a format's version with a number"
		}
	case *ast.SelectorExpr:
		if name := n.Sel.Name; name == "Major" || name == "Minor" {
			return "compares versions"
		}
	}
	return ""
}

func TestNoOtherPackageBuildsOrComparesVersions(t *testing.T) {
	t.Parallel()
	root, files, read := filepath.Join(testenv.Root(), "internal"), token.NewFileSet(), 0
	err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		folder, _ := filepath.Rel(root, filepath.Dir(path))
		if err != nil || folder == "server" || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		read++
		for n := range ast.Preorder(file) {
			if fault := versionKnowledge(n); fault != "" {
				t.Errorf("%s %s; give the table a trait, and ask for that", files.Position(n.Pos()), fault)
			}
		}
		return nil
	})
	if err != nil || read == 0 {
		t.Errorf("read %d files: %v", read, err)
	}
}

func TestTheSourceCheckSeesEachWay(t *testing.T) {
	t.Parallel()
	for code, want := range map[string]bool{
		`server.Version{Valkey: true}`: true, `server.Parse("7.4")`: true, `v.Major`: true, `h.Version >= 8`: true,
		`server.Version{}`: false, `server.Parse(name)`: false, `v.Has(server.Dump)`: false, `h.Version == 0`: false,
	} {
		e, err := parser.ParseExpr(code)
		if err != nil || (versionKnowledge(e) != "") != want {
			t.Errorf("%s: want %v, %v", code, want, err)
		}
	}
}
