package library_test

import (
	"math/rand/v2"
	"testing"

	"github.com/zltool/zltool/internal/library"
	"github.com/zltool/zltool/internal/testenv"
)

func TestScriptsCompileAsOnRedis6(t *testing.T) {
	testenv.EachServer(t, func(t *testing.T, s testenv.Server) {
		if !s.Before7() {
			return
		}
		r, rng := s.Start(t), rand.New(rand.NewPCG(1, 0))
		scripts := append([]string{"", "return 1 -- no newline", "return ...", "#!lua\nreturn 1", "return missing()"}, syntax...)
		for range 1000 {
			scripts = append(scripts, mutated(rng, limiter[len(head):]))
		}
		for n := 194; n < 200; n++ {
			scripts = append(scripts, repeated("return «(»1«)»", n))
		}
		for _, script := range scripts {
			theirs, ours := r.Send("SCRIPT", "LOAD", script).Err(), library.CompileScript([]byte(script))
			if (theirs == nil) != (ours == nil) && !unjudged(ours) {
				t.Errorf("%q\nthe server says %v, and we say %v", script, theirs, ours)
			}
		}
		for _, script := range []string{"return 1", "return (", "break"} {
			_, theirs := s.Load(t, testenv.Snapshot("REDIS0009", "\xFA"+testenv.Str("lua", script)))
			if ours := library.CompileScript([]byte(script)); (theirs == nil) != (ours == nil) || unjudged(ours) {
				t.Errorf("%q in a snapshot: the server says %v, and we say %v", script, theirs, ours)
			}
		}
	})
}

func TestAScriptThatLeavesItsFunctionIsUnjudged(t *testing.T) {
	if err := library.CompileScript([]byte("end error('x') function g()")); !unjudged(err) {
		t.Error(err)
	}
}
