package cli_test

import (
	"strings"
	"testing"

	"github.com/mattn/go-runewidth"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestTablesFitAHundredColumns(t *testing.T) {
	t.Chdir(Path("."))
	for _, file := range []string{"rdb/redis-7.4/edges.rdb", "rdb/redis-6.2/queues.rdb", "cases/zero-page.rdb"} {
		for _, command := range []string{"dump", "check", "stats", "tune", "inspect", "inspect --match *", "inspect --offset 5000", "extract", "repair", "convert"} {
			for line := range strings.Lines(Run(append(strings.Fields(command), file)...).Out) {
				if isLongKey := line[0] == '['; runewidth.StringWidth(line) > 100 && !isLongKey {
					t.Errorf("%s %s: %s", command, file, line)
				}
			}
		}
	}
}
