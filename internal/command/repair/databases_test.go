package repair_test

import (
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestASwitchThatDamageMadeUp(t *testing.T) {
	t.Parallel()
	first, second := database(0, stringKeys("user:", 30)), stringKeys("job:", 30)
	madeUp := Repair(t, spoiled(Snapshot("REDIS0009", slices.Concat(first, []string{"\xFEsh"}, second)...)))
	guessed := slices.ContainsFunc(madeUp.Changes, func(c Change) bool { return strings.Contains(c.Message, "database 0, which is a guess") })
	if n := MustLoad(t, madeUp.Output).DBSize(t.Context()).Val(); n != 60 || !guessed {
		t.Errorf("database 0 has %d keys: %.300s", n, madeUp.Actions())
	}
	written := Repair(t, spoiled(Snapshot("REDIS0009", slices.Concat(first, database(100, second))...)))
	if n := MustLoad(t, written.Output, "--databases", "128").DB(100).DBSize(t.Context()).Val(); n != 30 {
		t.Errorf("database 100 has %d keys", n)
	}
}
