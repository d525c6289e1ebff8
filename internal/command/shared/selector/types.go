package selector

import (
	"slices"

	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// AllTypes picks keys of every type, and so is the only way to a fork's own.
const AllTypes = "all"

const listKind = "list"

// Kinds are what --type takes.
var Kinds = []string{listKind, "string", "hash", "set", "zset", "stream", "array", "module", AllTypes}

// A typeSet says which types are picked. The nil set has the lists.
type typeSet []bool

func typeSetOf(kinds []string) (set typeSet) {
	if len(kinds) == 0 {
		return nil
	}
	for t := range rdb.Type(value.TypeCount) {
		set = append(set, picksKind(kinds, t.Kind()))
	}
	return set
}

func (set typeSet) has(t rdb.Type) bool {
	if set == nil {
		return t.IsList()
	}
	return set[t%value.TypeCount]
}

func picksKind(kinds []string, kind string) bool {
	return len(kinds) == 0 && kind == listKind || slices.Contains(kinds, kind) || slices.Contains(kinds, AllTypes)
}

// Typed reports whether types are named, if only lists.
func (s *Selector) Typed() bool { return len(s.opts.Types) > 0 }

// PicksKind reports whether keys of a kind, as rdb.Type.Kind names it, pass the selectors.
func (s *Selector) PicksKind(kind string) bool { return picksKind(s.opts.Types, kind) }

// OnlyLists reports whether no other type is picked.
func (s *Selector) OnlyLists() bool {
	return !slices.ContainsFunc(s.opts.Types, func(kind string) bool { return kind != listKind })
}

// Noun is what a message calls a selected key.
func (s *Selector) Noun() string {
	if s.OnlyLists() {
		return listKind
	}
	return "key"
}

// typeFlag returns the flag that picks those kinds.
func typeFlag(kinds ...string) string {
	if len(kinds) == 1 && slices.Contains(Kinds, kinds[0]) {
		return "--type " + kinds[0]
	}
	return "--type " + AllTypes
}
