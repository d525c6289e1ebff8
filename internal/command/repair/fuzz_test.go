package repair_test

import (
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/rdb"
)

func FuzzRepair(f *testing.F) {
	for _, pattern := range []string{"cases/*.rdb", "recent/*.rdb", "containers/*short.dump", "pasted/list.ziplist"} {
		for _, path := range Glob(f, pattern) {
			if file := ReadFile(f, path); len(file) < 2000 {
				f.Add(file, false)
				f.Add(file, true)
			}
		}
	}
	f.Fuzz(func(t *testing.T, input []byte, resum bool) {
		if resum && len(input) > 8 {
			input = Resum(input)
		}
		o := Pipe(input, "repair", "-", "-o", "-", "--jobs", "1")
		if strings.Contains(o.Err, "does not pass check") || strings.Contains(o.Err, "input changed") {
			t.Fatal(o)
		}
		command := "validate"
		if _, ok := rdb.ParseHeader([]byte(o.Out)); ok {
			command = "check"
		}
		if o.Out != "" && Judge(t, command, []byte(o.Out)).Status != "ok" {
			t.Fatalf("the output does not pass %s: %s", command, o)
		}
	})
}
