package replay_test

import (
	"testing"

	"github.com/zltool/zltool/internal/dev/clitest"
	"github.com/zltool/zltool/internal/dev/testenv"
)

// A server would run the push, so its loss is no mere warning. A cut tail it drops too.
func TestATransactionThatIsLeftOutIsDamage(t *testing.T) {
	t.Parallel()
	start := testenv.Command("MULTI") + testenv.Command("RPUSH", "q", "a")
	clitest.Pipe([]byte(start+testenv.Command("RESTORE", "k", "0", "no payload at all")+testenv.Command("EXEC")), "dump", "-").Exits(t, 1, "0 lists")
	clitest.Pipe([]byte(start), "dump", "-").Exits(t, 0, "0 lists")
}
