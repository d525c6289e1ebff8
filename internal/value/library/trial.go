package library

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value/library/lua"
)

// A trial loads one library on each server that the Set's version may mean.
type trial struct {
	*Set
	source   string
	budget   lua.Budget
	compiled map[int]compilation // by the length of the code
}

type compilation struct {
	chunk *lua.Chunk
	err   error
}

func (t *trial) verdict() verdict {
	var first, doubtful *verdict
	for v := range t.verdicts() {
		switch {
		case v.err == nil && t.Server.IsZero():
			return v
		case first == nil:
			first = &v
		case v.refused() != first.refused() && doubtful == nil:
			doubtful = new(disagreement(*first, v))
		case v.err == nil:
			first.functions = slices.DeleteFunc(first.functions, func(f string) bool {
				_, found := slices.BinarySearch(v.functions, f)
				return !found
			})
		}
		if v.err != nil && !v.refused() {
			return v
		}
	}
	if doubtful != nil {
		return *doubtful
	}
	return *first
}

func disagreement(a, b verdict) verdict {
	if a.refused() {
		a, b = b, a
	}
	return verdict{name: a.name}.ended(onSomeReleases(cmp.Or(errors.Unwrap(b.err), b.err)))
}

func (t *trial) verdicts() iter.Seq[verdict] {
	return func(yield func(verdict) bool) {
		for _, h := range hostsOf(t.Server) {
			readsPatch := false
			for patch := 0; patch == 0 || readsPatch && patch < mostPatches; patch++ {
				if !yield(t.load(h, patch, &readsPatch)) {
					return
				}
			}
		}
	}
}

func (t *trial) load(h host, patch int, readsPatch *bool) verdict {
	engine, name, err := h.readShebang(t.source)
	v := verdict{name: name}
	switch {
	case err != nil:
		v.err = fmt.Errorf("a function library's first line %w", err)
	case t.libraries[name]:
		v.err = fmt.Errorf("the function library %s appears twice", quote(name))
	case lua.Lower(engine) != "lua":
		v.err = &EngineError{engine}
	}
	if v.err != nil {
		return v
	}
	chunk, err := t.compile(h)
	if err != nil {
		return v.ended(err)
	}
	r := &registry{map[string]bool{}}
	err = chunk.Run(h.globals(patch, readsPatch, r), &t.budget)
	if err == nil && len(r.names) == 0 {
		err = errors.New("it registers no function")
	}
	if err == nil && chunk.Nesting != nil && mayRefuseNesting(t.Server) {
		err = onSomeReleases(chunk.Nesting)
	}
	v.functions = slices.Sorted(maps.Keys(r.names))
	for _, f := range v.functions {
		if t.functions[lua.Lower(f)] {
			return v.ended(fmt.Errorf("an earlier library has the function %s", quote(f)))
		}
	}
	return v.ended(err)
}

func (t *trial) compile(h host) (*lua.Chunk, error) {
	code := t.source[strings.IndexByte(t.source, '\n'):]
	if h.Has(server.NewLibraryParser) {
		code = lua.CString(code)
	}
	c, known := t.compiled[len(code)]
	if !known {
		c.chunk, c.err = lua.Compile(code)
		t.compiled[len(code)] = c
	}
	return c.chunk, c.err
}
