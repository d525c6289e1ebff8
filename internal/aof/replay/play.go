package replay

import (
	"bytes"
	"time"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/finding"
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

// A player is the second pass.
type player struct {
	*Replay
	losses []aof.Loss  // still to come
	last   aof.Command // only its numbers
}

func (r *Replay) play() error {
	lists := r.opts.Server.Options(r.opts.Fill, 0) // depth does not move a node's bounds
	lists.Bare = true
	r.engine = newEngine(&r.survey.watch, lists, &r.survey.scripts)
	r.summary = Summary{Redis: r.opts.Server.Flag(), server: r.opts.Server, readWhole: finding.StatusOf(r.Findings) == finding.OK}
	p, l := &player{Replay: r, losses: r.plan.Losses}, &loader{engine: r.engine, part: &r.part}
	_, err := r.walk(aof.Options{
		NewVisitor:    walk.InOrder(l.commit).New,
		AfterSnapshot: func(result *walk.Result) error { l.finish(); return r.part.verify(result) },
		Command:       p.run,
	})
	if err != nil {
		return err
	}
	if r.summary.LastCommand = p.last.N; p.last.Stamped {
		r.moment = time.Unix(p.last.Time, 0)
	} else if p.last.N == 0 && r.part.Result != nil {
		r.moment = r.part.Created
	}
	return nil
}

func (p *player) run(c *aof.Command) error {
	e := p.engine
	if c.N != p.last.N+1 {
		p.bridge(c)
	}
	for ; len(p.losses) > 0 && p.losses[0].First <= c.N; p.losses = p.losses[1:] {
		if !p.losses[0].Harmless {
			e.diverge()
		}
	}
	if p.plan.Unlisted > 0 && len(p.losses) == 0 { // any command may follow a loss
		e.diverge()
	}
	p.last.N, p.last.Time, p.last.Stamped = c.N, c.Time, c.Stamped
	p.summary.Commands++
	if c.Long() {
		if len(c.Args) > 1 && ruleOf(c.Spec).keys == 1 && e.watch.levelOf(c.DB, c.Args[1]) == ignored {
			return nil
		}
		c.Load()
	}
	e.run(c.N, c.DB, c.Spec, c.Args)
	return nil
}

// bridge tells the engine of what was not run between the last command and c.
func (p *player) bridge(c *aof.Command) {
	known := true
	for n := p.last.N + 1; n < c.N && known; n++ {
		out, ok := p.leftOut[n]
		if known = ok && !out.anyKey; known {
			p.engine.skip(out.db, out.keys)
		}
	}
	if !known {
		p.engine.diverge()
	}
}
