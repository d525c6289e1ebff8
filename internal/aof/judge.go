package aof

import (
	"fmt"
	"slices"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/walk"
)

// A judge finds what is wrong with each command of one file by itself.
type judge struct {
	*file
	opts walk.Options
	// newerWriter says that the snapshot part is of a server with commands unknown here.
	newerWriter  bool
	forAnyServer bool
	// onlySnapshot says that the file is named as one that has no commands.
	onlySnapshot bool
	// names has what unknown names were taken for, as that is slow to work out.
	names  map[string]stranger
	warned map[string]bool
	maxDB  int
	keys   []int
}

// A stranger is a command that no known server has.
type stranger uint8

const (
	garbled stranger = iota
	ofModule
	perhapsNewer
)

func newJudge(f *file, opts walk.Options, newerWriter bool) *judge {
	return &judge{file: f, opts: opts, newerWriter: newerWriter, forAnyServer: opts.Server.IsZero(), names: map[string]stranger{}, warned: map[string]bool{}}
}

// isRoutine passes at a glance what most commands are.
func (j *judge) isRoutine(c *Command, role role) bool {
	return role == ordinary && c.Spec != nil && len(c.raw) <= sectorSize && c.Spec.Takes(c.Count) && j.forAnyServer
}

// command reports whether a server would run c as it was meant.
func (j *judge) command(c *Command, role role) bool {
	if c.End-c.Offset > sectorSize {
		j.lookForZeros(c)
	}
	switch {
	case c.Spec == nil:
		return j.unknown(c)
	case !c.Spec.Takes(c.Count):
		j.report(c, finding.Error, finding.CodeArity, fmt.Sprintf(
			"%s does not take %s, and a server that is loading runs it unchecked", c.Spec.Name, text.Count(c.Count-1, "argument")))
		return false
	case !j.opts.Server.IsZero():
		if c.Long() && c.Spec.OptionsTrail() {
			c.Load()
		}
		j.refuse(c.N, j.opts.Server.CommandRefusal(c.Spec, c.Args, c.Count))
	}
	return role == ordinary || j.special(c, role)
}

func (j *judge) special(c *Command, role role) bool {
	switch role {
	case selects:
		db, ok := selected(c)
		if !ok {
			j.report(c, finding.Error, finding.CodeCommand,
				"SELECT "+text.Short(c.Args[1], text.NameWidth)+" names no database, so a server runs the commands after it in the wrong one")
		} else if db >= walk.DefaultDatabases && db > j.maxDB {
			j.maxDB = db
			j.findings.Add(j.place(walk.HighDatabase(db), c))
		}
		return ok
	case restores:
		return j.payload(c)
	case restoresFunctions:
		return j.functionPayload(c)
	case flushes:
		if j.flush == 0 {
			j.flush = c.N
		}
	case unwritten:
		j.warnOnce(c, finding.CodeCommand, c.Spec.Name, "no server writes "+c.Spec.Name+" to an AOF, so it may be another command that is damaged")
	}
	return true
}

func (j *judge) unknown(c *Command) bool {
	name := text.Short(c.Args[0], text.NameWidth)
	if server.LookupCommand(c.Args[0]) != nil {
		name += " " + text.Short(c.Args[1], text.NameWidth)
		j.report(c, finding.Error, finding.CodeCommand, "no known server has the command "+name+", so the file is refused")
		return false
	}
	switch j.strangerOf(c) {
	case ofModule:
		j.warnOnce(c, finding.CodeModuleCommand, name, name+" looks like a module's command, so a server needs that module; its arguments were not judged")
		return true
	case perhapsNewer:
		j.unknowns.Add(j.place(finding.New(finding.Error, finding.CodeCommand, "no known server has the command "+name), c))
		return j.newerWriter
	}
	j.report(c, finding.Error, finding.CodeCommand, "no server has the command "+name+", so the file is refused")
	return false
}

// mostNames bounds the memory for unknown names.
const mostNames = 4096

func (j *judge) strangerOf(c *Command) stranger {
	name := c.Args[0]
	kind, known := j.names[string(name)]
	if known {
		return kind
	}
	switch {
	case moduleName().Match(name):
		kind = ofModule
	case plainName().Match(name):
		kind = perhapsNewer
	}
	if kind == garbled || misspells(name, c.Count) {
		return garbled
	}
	if len(j.names) < mostNames {
		j.names[string(name)] = kind
	}
	return kind
}

func (j *judge) annotation(c *Command) {
	if v := j.opts.Server; !v.IsZero() && !v.Has(server.AOFAnnotations) {
		j.refuse(c.N+1, "it does not read annotations, such as timestamps")
	}
	j.latest = max(j.latest, c.Time)
}

func (j *judge) refuse(n int64, reason string) {
	const most = 10
	if reason != "" && len(j.refusals) < most && !slices.ContainsFunc(j.refusals, func(r refusal) bool { return r.reason == reason }) {
		j.refusals = append(j.refusals, refusal{n, reason})
	}
}

func (j *judge) warnOnce(c *Command, code finding.Code, name, message string) {
	if !j.warned[name] && len(j.warned) < mostNames {
		j.warned[name] = true
		j.report(c, finding.Warning, code, message)
	}
}

func (j *judge) report(c *Command, severity finding.Severity, code finding.Code, message string) {
	j.findings.Add(j.place(finding.New(severity, code, message), c))
}

// place gives f a command's number and first key, and its offset if f has none.
func (j *judge) place(f finding.Finding, c *Command) finding.Finding {
	if f.Command = new(c.N); f.Offset == nil {
		f = f.At(c.Offset)
	}
	if c.Spec != nil {
		if j.keys = c.Spec.AppendKeys(j.keys[:0], c.Args); len(j.keys) > 0 {
			f = f.In(c.DB, c.Args[j.keys[0]])
		}
	}
	return f
}
