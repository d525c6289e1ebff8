package validate_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/command/validate"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/finding"
)

func TestEveryInputGetsAVerdictInOrder(t *testing.T) {
	t.Parallel()
	small := Listpack("a", "b")
	paths := []string{filepath.Join(t.TempDir(), "missing"), WriteFile(t, "small", []byte(small)), WriteFile(t, "long", []byte(Listpack("a", "bc")))}
	r := validate.Run(t.Context(), [][]byte{[]byte(Ziplist("a"))}, paths, validate.Options{MaxSize: int64(len(small))})
	want := []struct {
		path   string
		kind   blob.Kind
		length int64
		exit   finding.Exit
	}{{"--hex", blob.Ziplist, 1, 0}, {paths[0], blob.Unknown, 0, 2}, {paths[1], blob.Listpack, 2, 0}, {paths[2], blob.Unknown, 0, 3}}
	if len(r.Files) != len(want) || len(r.Inputs) != 2 {
		t.Fatalf("%d verdicts on %d files", len(r.Files), len(r.Inputs))
	}
	for i, w := range want {
		if f := r.Files[i]; string(f.Path) != w.path || f.Kind != w.kind || f.Length != w.length || f.Status.Exit() != w.exit {
			t.Errorf("got %+v, want %+v", f, w)
		}
	}
	if info, err := os.Stat(paths[1]); err != nil || !os.SameFile(info, r.Inputs[0]) {
		t.Errorf("the first input is %s: %v", r.Inputs[0].Name(), err)
	}
}
