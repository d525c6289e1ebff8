package cli_test

import (
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestLimitsRefuseAndCanBeRaised(t *testing.T) {
	t.Parallel()
	long := Snapshot("REDIS0010", "\x00"+Str("k", strings.Repeat("v", 2000)))
	nested := long
	for range 9 {
		nested = Gzipped(nested)
	}
	padded := Gzipped(Gzipped(append(Snapshot("REDIS0010"), make([]byte, 40<<20)...)))
	for _, command := range []string{"check", "dump", "repair", "stats"} {
		Pipe(long, command, "-", "--max-string", "1K").Exits(t, 3, "--max-string")
		Pipe(long, command, "-", "--max-string", "2KiB").Exits(t, 0)
		Pipe(nested, command, "-").Exits(t, 3, "--max-nesting")
		Pipe(nested, command, "-", "--max-nesting", "9").Exits(t, 0)
		Pipe(padded, command, "-").Exits(t, 3, "--max-expansion")
	}
	Pipe(padded, "check", "-", "--max-expansion", "1000000").Exits(t, 0)
}
