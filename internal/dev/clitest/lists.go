package clitest

import (
	"fmt"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/render/text"
)

// A DumpedList is a list as dump prints it in JSON.
type DumpedList struct {
	DB       int
	Key      text.Bytes
	Encoding string
	ExpireMs *int64 `json:"expire_ms"`
	Elements []text.Bytes
	Length   int
	Damaged  bool
}

// Strings returns the elements.
func (l DumpedList) Strings() (all []string) {
	for _, e := range l.Elements {
		all = append(all, string(e))
	}
	return all
}

// NameOf names a key within a snapshot, as in "0:jobs".
func NameOf(db int, key []byte) string { return fmt.Sprint(db, ":", string(key)) }

// ListsIn dumps a snapshot, whatever its state, by database and key.
func ListsIn(t testing.TB, file []byte, flags ...string) map[string]DumpedList {
	t.Helper()
	return Pipe(file, append([]string{"dump", "-", "-f", "jsonl"}, flags...)...).Lists(t)
}

// Lists reads the output of dump -f jsonl, by [NameOf].
func (o Outcome) Lists(t testing.TB) map[string]DumpedList {
	t.Helper()
	lists := map[string]DumpedList{}
	for _, l := range testenv.JSONLines[DumpedList](t, []byte(o.Out)) {
		if lists[NameOf(l.DB, l.Key)] = l; l.Length != len(l.Elements) {
			t.Fatalf("list %q has %d elements, but the length %d", l.Key, len(l.Elements), l.Length)
		}
	}
	return lists
}

// WantLists fails unless each list is whole, and as the server had it.
func WantLists(t testing.TB, got map[string]DumpedList, want []testenv.ExpectedList) {
	t.Helper()
	for _, w := range want {
		if l := got[NameOf(w.DB, w.Key)]; l.Length != w.Length || testenv.Digest(l.Elements) != w.SHA256 || l.Damaged {
			t.Errorf("list %q has %d elements that are not the server's %d", w.Key, l.Length, w.Length)
		}
	}
}

// A FixtureList is a row of convert/inputs.jsonl or containers/dumps.jsonl.
type FixtureList struct {
	File, SHA256 string
	Length       int
}
