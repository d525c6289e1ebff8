package library_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/value/library"
)

func TestScriptsCompileAsOnRedis6(t *testing.T) {
	servers := testenv.Servers(t)
	i := slices.IndexFunc(servers, testenv.Server.Before7)
	if i < 0 {
		t.Skip("only Redis 6 reads scripts from a snapshot")
	}
	t.Parallel()
	r, rng := servers[i].Start(t), rand.New(rand.NewPCG(seed(), 0))
	scripts := append([]string{"", "return 1 -- no newline", "return ...", "#!lua\nreturn 1", "return missing()"}, syntax...)
	for range 1000 {
		scripts = append(scripts, mutated(rng, limiter[len(head):]))
	}
	for n := 194; n < 200; n++ {
		scripts = append(scripts, repeated("return «(»1«)»", n))
	}
	skipped := 0
	for _, script := range scripts {
		if ours := library.CompileScript([]byte(script)); unjudged(ours) { // the server might run part of it
			skipped++
		} else if theirs := r.Send("SCRIPT", "LOAD", script).Err(); !sameVerdict(theirs, ours) {
			t.Errorf("%q\nthe server says %v, and we say %v", script, theirs, ours)
		}
	}
	if t.Logf("%d scripts compared", len(scripts)-skipped); skipped > len(scripts)/50 {
		t.Errorf("%d of %d scripts are not judged", skipped, len(scripts))
	}
	for _, script := range []string{"return 1", "return (", "break"} {
		_, theirs := servers[i].Load(t, testenv.Snapshot("REDIS0009", "\xFA"+testenv.Str("lua", script)))
		if ours := library.CompileScript([]byte(script)); !sameVerdict(theirs, ours) {
			t.Errorf("%q in a snapshot: the server says %v, and we say %v", script, theirs, ours)
		}
	}
}

// Redis 6.2.6 wraps a script in a function, and 6.2.7 does not.
func TestScriptsThatReleasesDifferOnAreUnjudged(t *testing.T) {
	for _, script := range []string{"end error('x') function g()", "return ...", "return [[ [[ ]]"} {
		if err := library.CompileScript([]byte(script)); !unjudged(err) {
			t.Errorf("%q: %v", script, err)
		}
	}
}
