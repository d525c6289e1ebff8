package replay

import (
	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/finding"
)

// An early is a try at running the commands during the first pass, which spares
// the second. It holds each list from the command that makes it, and gives up at
// the first sign that the second pass would do otherwise.
type early struct {
	player *player // nil before the first command
	failed bool
	// passed are the keys that were met and not held. A list of such a
	// name has a past that the engine has missed.
	passed map[nameHash]struct{}
	// Whether the command that is being noted has keys of each sort.
	someHeld, somePassed bool
}

// mostPassed bounds memory. Beyond it, reading outweighs running anyway.
const mostPassed = 1 << 16

// newEarly gives up at once under a selection: a list that is not selected may prove to feed one that is.
func newEarly(opts *Options) *early {
	return &early{failed: !opts.Selection.PicksEveryKey() || len(opts.Cut.Without) > 0, passed: map[nameHash]struct{}{}}
}

func (t *early) pass(name nameHash) {
	if !t.failed {
		t.passed[name], t.somePassed = struct{}{}, true
		t.failed = len(t.passed) > mostPassed
	}
}

// start is told of a name that is held from now on.
func (t *early) start(name nameHash) {
	if !t.failed {
		_, t.failed = t.passed[name]
	}
}

// offer is given each command once the survey has noted it.
func (t *early) offer(r *Replay, c *aof.Command) {
	rule := ruleOf(c.Spec)
	switch mixed := t.someHeld && t.somePassed; {
	case t.failed, mixed, rule.reach == crossesDatabases && rule.note != nil:
		t.giveUp()
		return
	case c.Stamped && !r.opts.Cut.Until.IsZero() && c.Time > r.opts.Cut.Until.Unix():
	default:
		if t.player == nil {
			t.player = r.newPlayer(&watchlist{holdsAll: true})
		}
		if t.player.count(c); !t.somePassed {
			t.player.send(c)
		}
	}
	t.someHeld, t.somePassed = false, false
}

func (t *early) giveUp() {
	if t.player != nil {
		t.player.feed.close()
	}
	t.player, t.failed, t.passed = nil, true, nil
}

// finish reports whether what was run is just what the plan keeps.
func (t *early) finish(r *Replay) bool {
	defer t.giveUp()
	p, plan := t.player, r.plan
	if p == nil || t.failed || finding.StatusOf(r.Findings) != finding.OK || len(plan.Losses) > 0 ||
		p.last.N != plan.Last || p.commands != plan.Last || plan.Kept != plan.Last {
		return false
	}
	r.adopt(p)
	return true
}
