package convert

import (
	"fmt"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
)

// A CommandLoss is the commands of one name that are refused or left out for one
// reason. N, File and Offset are the first one's.
type CommandLoss struct {
	Command string     `json:"command"`
	Reason  string     `json:"reason"`
	Count   int64      `json:"count"`
	N       int64      `json:"n"`
	File    text.Bytes `json:"file"`
	Offset  int64      `json:"offset"`
}

// CommandLosses are in the order of their first commands.
type CommandLosses []CommandLoss

// maxLossRows bounds the rows, as a reason may quote a user's bytes. One more has all the rest.
const maxLossRows = 50

func (l *CommandLosses) add(c *aof.Command, reason string) {
	rows, name := *l, nameOf(c)
	for i := range rows {
		if rows[i].Command == name && rows[i].Reason == reason || i == maxLossRows {
			rows[i].Count++
			return
		}
	}
	if len(rows) == maxLossRows {
		name, reason = "-", "other commands and reasons"
	}
	*l = append(*l, CommandLoss{name, reason, 1, c.N, text.Bytes(c.File), c.Offset})
}

func nameOf(c *aof.Command) string {
	if c.Spec != nil {
		return c.Spec.Name
	}
	return text.Short(c.Args[0], text.NameWidth)
}

func (l CommandLosses) count() (total int64) {
	for _, row := range l {
		total += row.Count
	}
	return total
}

func (l CommandLosses) table(p *report.Page) {
	var rows [][]string
	for _, r := range l {
		rows = append(rows, []string{r.Command, text.Int(r.Count), text.Int(r.N), r.File.String(), text.Int(r.Offset), r.Reason})
	}
	p.Table([]string{"COMMAND", ">COUNT", ">FIRST", "FILE", ">OFFSET", "WHAT"}, rows)
}

func (r *Report) commandsLine(p *report.Page) {
	if r.Commands != nil {
		p.Line(fmt.Sprintf("%s: %d rewritten, %d copied.", text.Count(*r.Commands, "command"), r.Rewritten, *r.Commands-r.Rewritten))
	}
}

func (r *Report) commandLossTables(p *report.Page) {
	if len(r.LeftOutCommands) > 0 {
		p.Line("Left out of the commands, as the flags ask:")
		r.LeftOutCommands.table(p)
	}
	switch {
	case len(r.UnsupportedCommands) == 0:
		return
	case r.Dropped:
		p.Line("Left out, as ", r.target.String(), " cannot run them:")
	default:
		p.Line(r.target.String(), " cannot run these; --drop-unsupported leaves them out:")
	}
	r.UnsupportedCommands.table(p)
	if !r.target.CommandsKnown() {
		p.Line(r.target.String(), " is newer than the commands known here, and may have gained some of these.")
	}
}

func (r *Report) commandsRefusal() string {
	first := r.UnsupportedCommands[0]
	return fmt.Sprintf("%s cannot run %s; the first is number %d, at offset %d of %s: %s",
		r.target, text.Count(r.UnsupportedCommands.count(), "command"), first.N, first.Offset, first.File, first.Reason)
}
