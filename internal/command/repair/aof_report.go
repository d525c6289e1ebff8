package repair

import (
	"fmt"
	"slices"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
)

// A Guess is commands whose database is not known, as a SELECT may be lost before them.
type Guess struct {
	First int64 `json:"first_command"`
	Last  int64 `json:"last_command"`
	DB    int   `json:"db"`
}

// describePlan says what becomes of an AOF's commands.
func (r *Report) describePlan(plan *aof.Plan, survey *aof.Result) {
	r.CommandsKept, r.hasSnapshot, r.cut = new(plan.Kept), survey.Snapshot != nil, plan.Kept < survey.Commands && len(plan.Notes) > 0
	r.Exact = r.Exact && plan.Kept == survey.Commands && len(plan.Losses) == 0
	r.Unlisted += plan.Unlisted
	for _, loss := range plan.Losses {
		r.describeLoss(loss, survey.MultiPart)
	}
	for _, g := range plan.Guesses {
		r.Guesses = append(r.Guesses, Guess(g))
		r.add(Change{Action: Suspect, Command: new(g.First), Message: fmt.Sprintf(
			"database %d is a guess for %s, as a SELECT may be lost with the damage", g.DB, numbers(g.First, g.Last))})
	}
	for _, f := range survey.Findings {
		switch {
		case f.Command != nil && *f.Command > plan.Last:
		case f.Code == finding.CodeZeroedValue:
			r.add(Change{Action: Suspect, DB: f.DB, Key: f.Key, File: f.File, Command: f.Command,
				Message: fmt.Sprintf("command %d is kept, but zeros may stand for some of its bytes; --without leaves it out", *f.Command)})
		case f.Code == finding.CodeUnsupported && f.Command != nil:
			r.note(fmt.Sprintf("Command %d is kept, and could not be judged.", *f.Command))
		case f.Code == finding.CodeManifest && f.IsError() && f.File != nil:
			r.add(Change{Action: Rebuilt, File: f.File, Message: "unwrapped " + f.File.String()})
		case f.Code == finding.CodeManifest && f.IsError():
			r.add(Change{Action: Rebuilt, Message: "read the manifest as it was meant"})
		case f.Code == finding.CodeManifest && f.Severity == finding.Warning:
			r.add(Change{Action: Dropped, Message: "left out a file of commands that the manifest does not list"})
		}
	}
	for _, note := range plan.Notes {
		r.note(note)
	}
}

func (r *Report) describeLoss(loss aof.Loss, multiPart bool) {
	change := Change{Action: Dropped, Command: new(loss.First), Message: "left out " + loss.What}
	if loss.Harmless {
		change.Action = Rebuilt
	}
	if loss.File != "" {
		change.File = new(text.Bytes(loss.File))
	}
	if loss.Last >= loss.First {
		change.Message += " (" + numbers(loss.First, loss.Last) + ")"
	} else if loss.Last > 0 {
		change.Message += " (after command " + text.Int(loss.Last) + ")"
	}
	r.add(change)
	span := Span{Offset: loss.From, Length: loss.To - loss.From}
	if multiPart {
		span.File = change.File
	}
	r.addSpan(span)
}

func numbers(first, last int64) string {
	if first == last {
		return "command " + text.Int(first)
	}
	return fmt.Sprintf("commands %d to %d", first, last)
}

// Neighbours are the lists that were being changed around a hole. What it held
// cannot be known, but traffic seldom turns from one list to another in a moment.
type neighbours struct {
	report *Report
	holes  []int64 // the command after each, in order
	losses []aof.Loss
	named  map[string]bool
	keys   []int
}

// neighbourReach is how many commands on each side of a hole count as around it.
const neighbourReach = 10

func newNeighbours(plan *aof.Plan, report *Report) *neighbours {
	n := &neighbours{report: report, named: map[string]bool{}}
	for _, loss := range plan.Losses {
		if loss.Hides {
			n.holes = append(n.holes, loss.First)
		}
		if loss.Last >= loss.First {
			n.losses = append(n.losses, loss)
		}
		if loss.List != nil {
			n.name(loss.DB, loss.List, "a change to this list is lost with the damage")
		}
	}
	return n
}

func (n *neighbours) kept(c *aof.Command) {
	for len(n.holes) > 0 && c.N >= n.holes[0]+neighbourReach {
		n.holes = n.holes[1:]
	}
	if len(n.holes) > 0 && c.N >= n.holes[0]-neighbourReach {
		n.nameLists(c, "this list was being changed around the damage, and may lack changes")
	}
}

// dropped leaves out of the report what the user asked to leave out.
func (n *neighbours) dropped(c *aof.Command) {
	for len(n.losses) > 0 && c.N > n.losses[0].Last {
		n.losses = n.losses[1:]
	}
	// A transaction's end is known to be lost only after any faulty command within it.
	soon := n.losses[:min(len(n.losses), neighbourReach)]
	if slices.ContainsFunc(soon, func(l aof.Loss) bool { return l.First <= c.N && c.N <= l.Last }) {
		n.nameLists(c, "a change to this list is left out with its transaction")
	}
}

func (n *neighbours) nameLists(c *aof.Command, message string) {
	if c.Spec == nil || !c.Spec.OnLists() {
		return
	}
	n.keys = c.Spec.AppendKeys(n.keys[:0], c.Args)
	for _, i := range n.keys {
		n.name(c.DB, c.Args[i], message)
	}
}

func (n *neighbours) name(db int, key []byte, message string) {
	if name := text.Int(db) + " " + string(key); !n.named[name] {
		if len(n.named) < maxListed {
			n.named[name] = true
		}
		n.report.add(Change{Action: Suspect, Message: message}.in(db, key))
	}
}
