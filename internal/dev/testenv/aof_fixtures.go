package testenv

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
)

// An AOFFixture is an AOF in testdata/aof, and what its server said at the end.
type AOFFixture struct {
	// Path is that of the file or the folder.
	Path string `json:"-"`
	// Server is as --redis takes it.
	Server string      `json:"server"`
	Ended  []EndedList `json:"lists"`
}

// An EndedList is a list as a fixture's description has it.
type EndedList struct {
	DB       int      `json:"db"`
	Key      []byte   `json:"key_base64"`
	ExpireMS int64    `json:"expire_ms,omitempty"`
	Elements [][]byte `json:"elements_base64"`
}

// Lists returns what [Redis.Lists] gave.
func (f AOFFixture) Lists() map[string]ListState {
	all := map[string]ListState{}
	for _, l := range f.Ended {
		state := ListState{ExpireMS: l.ExpireMS}
		for _, element := range l.Elements {
			state.Elements = append(state.Elements, string(element))
		}
		all[fmt.Sprintf("%d/%s", l.DB, l.Key)] = state
	}
	return all
}

// EachAOF runs a subtest for every AOF in testdata/aof.
func EachAOF(t *testing.T, test func(*testing.T, AOFFixture)) {
	t.Helper()
	for _, description := range Glob(t, "aof/*.json") {
		f := JSONLines[AOFFixture](t, ReadFile(t, description))[0]
		f.Path = strings.TrimSuffix(description, ".json")
		t.Run(filepath.Base(f.Path), func(t *testing.T) { test(t, f) })
	}
}
