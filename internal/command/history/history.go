// Package history prints an AOF's commands, picked by key, name, number and time.
package history

import (
	"cmp"
	"errors"
	"io"
	"math"
	"time"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/walk"
)

// A Format is a way to print commands.
type Format string

// The formats.
const (
	Table Format = "table"
	JSON  Format = "json"
	JSONL Format = "jsonl"
	RESP  Format = "resp"
)

// Options say what to print. A command must satisfy all that are given.
type Options struct {
	Format Format
	Walk   walk.Options
	Keys   selector.Options
	Names  []Name
	From   int64
	Since  time.Time
	Cut    aof.Cut
	// Last keeps only so many of the commands that the others pick, unless it is 0.
	Last int64
}

// Rereads reports whether [Run] has to know the end of the input before it prints.
func (o *Options) Rereads() bool { return o.Format == RESP || o.Last > 0 || !o.Cut.Until.IsZero() }

// An Outcome is what there is to say beside the commands.
type Outcome struct {
	Findings []finding.Finding
	Remarks  []string
	Printed  int64
}

var (
	errNoAOF   = errors.New("the input has no commands; history reads an AOF, and zltool dump prints a snapshot's lists")
	errNoTimes = errors.New("the AOF has no timestamps, which a server writes only under aof-timestamp-enabled; --from takes a command's number")
)

type run struct {
	Options
	unread  *input.Stream // until the first walk
	reopen  aof.Source
	plan    *aof.Plan // only for RESP
	outcome Outcome

	multiPart bool
}

// Run prints to w. reopen may be nil unless opts.Rereads. The outcome holds
// even with an error.
func Run(w io.Writer, in *input.Stream, reopen aof.Source, opts Options) (Outcome, error) {
	r := &run{Options: opts, unread: in, reopen: reopen, multiPart: in.Kind == input.AOFBase}
	err := r.print(w)
	return r.outcome, err
}

func (r *run) print(w io.Writer) error {
	span, err := r.span()
	if err != nil {
		return err
	}
	out := &output{w: w}
	p, f := r.printer(out), newFilter(&r.Options, span)
	result, err := r.walk(func(c *aof.Command) error {
		p.command(c, f.picks(c))
		return out.err
	})
	if err != nil {
		return err
	}
	r.outcome.Printed, r.outcome.Remarks = f.picked, append(r.outcome.Remarks, f.remarks()...)
	p.finish(f.picked, result.Commands)
	out.flush()
	return out.err
}

func (r *run) printer(out *output) printer {
	switch r.Format {
	case Table:
		return &tablePrinter{output: out, multiPart: r.multiPart}
	case RESP:
		return &respPrinter{output: out}
	}
	return &jsonPrinter{output: out, array: r.Format == JSON}
}

// span does what walks must come before the printing. To count the commands
// first keeps memory flat, whatever --last is and however long they are.
func (r *run) span() (span, error) {
	s := span{before: cmp.Or(r.Cut.Before, math.MaxInt64)}
	if r.Format == RESP {
		if _, err := r.walk(nil); err != nil {
			return s, err
		}
	}
	if r.Last == 0 && (r.Cut.Until.IsZero() || r.plan != nil) {
		return s, nil
	}
	f, last, picked := newFilter(&r.Options, s), int64(0), int64(0)
	_, err := r.walk(func(c *aof.Command) error {
		// A clock may be set back, so a later command can still be in time.
		if f.picks(c); r.Cut.Until.IsZero() || !c.Stamped || c.Time <= r.Cut.Until.Unix() {
			last, picked = c.N, f.picked
		}
		return nil
	})
	// This also leaves out what a running server adds before the next walk.
	if s.before = min(s.before, last+1); r.Last > 0 {
		s.skip = max(picked-r.Last, 0)
	}
	return s, err
}

func (r *run) walk(visit func(*aof.Command) error) (result *aof.Result, err error) {
	in := r.unread
	if r.unread = nil; in == nil {
		if in, err = r.reopen(); err != nil {
			return nil, err
		}
		defer func() { _ = in.Close() }()
	}
	result, err = aof.Walk(in, aof.Options{Walk: r.Walk, Reopen: r.reopen, Cut: r.Cut, Plan: r.plan, Command: visit})
	if err != nil || r.plan != nil {
		return result, err
	}
	r.outcome = Outcome{Findings: result.Findings}
	return result, r.judge(result)
}

// judge refuses what the input cannot answer, and says what is in doubt.
func (r *run) judge(result *aof.Result) error {
	if !result.IsAOF {
		return errNoAOF
	}
	if !r.Since.IsZero() && result.Latest.IsZero() {
		return errNoTimes
	}
	plan, err := result.Plan()
	if err != nil {
		return err
	}
	if r.outcome.Remarks = guessRemarks(plan.Guesses); r.Format == RESP {
		r.plan, r.outcome.Remarks = plan, append(r.outcome.Remarks, planRemarks(result, plan)...)
	}
	return nil
}
