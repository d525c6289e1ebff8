package aofstart_test

import (
	"path/filepath"
	"testing"

	"github.com/zltool/zltool/internal/aofstart"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestEachRuleTakesItsOwnStarts(t *testing.T) {
	t.Parallel()
	const ping = "*1\r\n$4\r\nPING\r\n"
	type verdicts struct{ sure, likely, afterSnapshot, fromMaster bool }
	written := string(ReadFile(t, Glob(t, "containers/appendonlydir/*.incr.aof")[0]))
	for head, want := range map[string]verdicts{
		written:                     {true, true, true, written[0] == '*'},
		ping:                        {true, true, true, true},
		"#TS:1700000000\r\n" + ping: {true, true, true, false},
		"#any note\r\n" + ping:      {true, true, true, false},
		"#TS:1700000000\r\n":        {false, true, true, false},
		"#TS:17":                    {false, true, false, false},
		"*1\r\n":                    {false, true, true, true},
		"# Backups\r\n":             {false, false, true, false},
		"*":                         {false, false, true, false},
		"*1\n$4\nPING\n":            {},
	} {
		p := []byte(head)
		if got := (verdicts{aofstart.Sure(p), aofstart.Likely(p), aofstart.AfterSnapshot(p), aofstart.FromMaster(p)}); got != want {
			t.Errorf("%.30q: got %+v", head, got)
		}
	}
}

func TestAServerPassesOverAnyAnnotation(t *testing.T) {
	t.Parallel()
	s := DefaultServer(t)
	if s.Before7() {
		t.Skip("annotations came with 7.0")
	}
	file := "#any note\r\n*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$1\r\nv\r\n"
	r := s.Start(t, "--dir", filepath.Dir(WriteFile(t, "appendonly.aof", []byte(file))), "--appendonly", "yes")
	if got, err := r.Send("GET", "k").Text(); got != "v" || !aofstart.Sure([]byte(file)) {
		t.Errorf("the server has %q, %v", got, err)
	}
}
