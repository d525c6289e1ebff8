package identify_test

import (
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input/identify"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// The reader cannot import this package, and has a looser rule of its own for
// what follows a snapshot. That rule must take all that is taken here.
func TestCommandsAreRecognisedAloneAndAfterASnapshot(t *testing.T) {
	t.Parallel()
	const ping = "*1\r\n$4\r\nPING\r\n"
	written := string(ReadFile(t, Glob(t, "containers/appendonlydir/*.incr.aof")[0]))
	for head, want := range map[string]struct{ likely, sure bool }{
		written:                     {true, true},
		"#TS:1700000000\r\n" + ping: {true, true},
		"#any note\r\n" + ping:      {true, true},
		"#TS:1700000000\r\n":        {true, false},
		"*1\r\n":                    {true, false},
		"# Backups\r\n":             {},
		"*":                         {},
		"*1\n$4\nPING\n":            {},
	} {
		f, _ := identify.Unusable(held(head), int64(len(head)))
		if likely, sure := identify.MayBeCommands([]byte(head)), f.Code == finding.CodeUnsupported; likely != want.likely || sure != want.sure {
			t.Errorf("%.30q: likely %v, sure %v", head, likely, sure)
		}
		if tail := walk.Try(append(Snapshot("REDIS0009"), head...)).Tail; want.likely && tail != rdb.TailCommands {
			t.Errorf("%.30q is no commands after a snapshot", head)
		}
	}
}
