package rdb

import (
	"go/ast"
	"go/parser"
	"go/token"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func allTypes() (types []Type) {
	for t := range Type(typeLimit) {
		if !reflect.ValueOf(*t.layout()).IsZero() {
			types = append(types, t)
		}
	}
	return types
}

func TestEveryTypeHasARow(t *testing.T) {
	t.Parallel()
	source, err := parser.ParseFile(token.NewFileSet(), "types.go", nil, 0)
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	ast.Inspect(source, func(n ast.Node) bool {
		if spec, ok := n.(*ast.ValueSpec); ok {
			if of, ok := spec.Type.(*ast.Ident); ok && of.Name == "Type" {
				names = append(names, spec.Names[0].Name)
			}
		}
		return true
	})
	names = slices.DeleteFunc(names, func(name string) bool { return name == "typeUnknown" || strings.HasPrefix(name, "typeIsAn") })
	if rows := len(allTypes()); rows != len(names) {
		t.Errorf("types.go names %d types, but layout.go has rows for %d", len(names), rows)
	}
}

func TestEveryRowHasEveryPart(t *testing.T) {
	t.Parallel()
	for _, typ := range allTypes() {
		l := typ.layout()
		isVendors := typ>>8 == dragonfly>>8 || typ == typeKeyDBCron
		for what, lacks := range map[string]bool{
			"a kind": l.kind == "", "an encoding": l.encoding == "", "a version": l.since == 0 != isVendors,
			"a way to frame it": l.frame == nil, "a way to read its entries": l.read == nil,
			"the same answer from IsList as from Kind": typ.IsList() != (l.kind == "list"),
			"an encoding that tells of its expiries":   typ.EntriesExpire() != strings.HasSuffix(l.encoding, " expiry"),
			"a sample in entry_test.go":                !slices.ContainsFunc(samples(), func(s sample) bool { return s.typ == typ }),
		} {
			if lacks {
				t.Errorf("type %#x (%s) lacks %s", uint16(typ), l.kind, what)
			}
		}
	}
}

func TestAnUnknownTypeHasNoLayout(t *testing.T) {
	t.Parallel()
	for _, typ := range []Type{6, typeLimit - 1, typeLimit, typeLimit + TypeHash, typeUnknown} {
		if typ.Kind() != "" || typ.ValuesPerEntry() != 0 || typ.EntriesExpire() || !strings.HasPrefix(typ.String(), "type ") {
			t.Errorf("%#x is taken for %s", uint16(typ), typ)
		}
	}
}
