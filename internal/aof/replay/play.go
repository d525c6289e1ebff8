package replay

import (
	"bytes"
	"cmp"
	"runtime"
	"slices"
	"time"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/walk"
)

// A leftOut is a command that the user has left out.
type leftOut struct {
	db     int
	keys   words
	anyKey bool // it can change keys that it does not name in its own database
}

func leftOutOf(c *aof.Command) leftOut {
	out := leftOut{db: c.DB, anyKey: ruleOf(c.Spec).reach == crossesDatabases}
	if !out.anyKey {
		for _, i := range c.Spec.AppendKeys(nil, c.Args) {
			out.keys = append(out.keys, bytes.Clone(c.Args[i]))
		}
	}
	return out
}

// A player takes commands to a new engine.
type player struct {
	feed     *feed
	watch    *watchlist
	server   server.Version
	commands int64
	last     aof.Command // only its number and time
}

func (r *Replay) newPlayer(watch *watchlist) *player {
	v := cmp.Or(r.opts.Server, r.writer())
	lists := v.Options(r.opts.Fill, 0) // depth does not move a node's bounds
	lists.Bare = true
	parallel := cmp.Or(r.opts.Walk.Jobs, runtime.GOMAXPROCS(0)) > 1
	return &player{feed: newFeed(newEngine(watch, lists, &r.survey.scripts), parallel), watch: watch, server: v}
}

func (p *player) count(c *aof.Command) {
	p.last.N, p.last.Time, p.last.Stamped = c.N, c.Time, c.Stamped
	p.commands++
}

func (p *player) send(c *aof.Command) {
	rule := ruleOf(c.Spec)
	if rule.run == nil {
		return
	}
	if c.Long() {
		if len(c.Args) > 1 && rule.keys == 1 && p.watch.levelOf(keyOf(c.DB, c.Args[1])) == ignored {
			return
		}
		c.Load()
	}
	p.feed.run(c.N, c.DB, c.Spec, c.Args, c.End-c.Offset)
}

// adopt makes what a player has run the result.
func (r *Replay) adopt(p *player) {
	r.engine = p.feed.drain()
	r.summary = Summary{
		Commands: p.commands, LastCommand: p.last.N, Redis: p.server.Flag(),
		server: p.server, readWhole: finding.StatusOf(r.Findings) == finding.OK,
	}
	if p.last.Stamped {
		r.moment = time.Unix(p.last.Time, 0)
	} else if p.last.N == 0 && r.part.Result != nil {
		r.moment = r.part.Created
	}
}

// play is the second pass.
func (r *Replay) play() error {
	in, err := r.open()
	if err != nil {
		return err
	}
	r.engine = nil
	p, breaks := r.newPlayer(&r.survey.watch), breaksOf(r.plan)
	defer p.feed.close()
	l := &loader{engine: p.feed.drain(), part: &r.part}
	_, err = r.walk(in, aof.Options{
		NewVisitor:    walk.InOrder(l.commit).New,
		AfterSnapshot: func(result *walk.Result) error { l.finish(); return r.part.verify(result) },
		Command: func(c *aof.Command) error {
			if c.N != p.last.N+1 {
				r.bridge(p.feed.drain(), p.last.N+1, c.N)
			}
			for ; len(breaks) > 0 && breaks[0] <= c.N; breaks = breaks[1:] {
				p.feed.drain().diverge()
			}
			if len(breaks) == 0 && r.plan.Unlisted > 0 { // any command may follow a loss
				p.feed.drain().diverge()
			}
			p.count(c)
			p.send(c)
			return nil
		},
	})
	r.adopt(p)
	return err
}

// breaksOf returns, in order, the commands before which damage may have put any key out of step.
func breaksOf(plan *aof.Plan) (breaks []int64) {
	for _, loss := range plan.Losses {
		if !loss.Harmless {
			breaks = append(breaks, loss.First)
		}
	}
	for _, guess := range plan.Guesses { // the commands before may have run in the wrong database
		breaks = append(breaks, guess.Last+1)
	}
	slices.Sort(breaks)
	return breaks
}

// bridge tells the engine of the commands that are not run, from first up to next.
func (r *Replay) bridge(e *engine, first, next int64) {
	for n := first; n < next; n++ {
		out, ok := r.leftOut[n]
		if !ok || out.anyKey {
			e.diverge()
			return
		}
		e.skip(out.db, out.keys)
	}
}
