package convert

import (
	"bufio"
	"cmp"
	"io"
	"slices"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
)

// A carrier writes an AOF's commands for the target. Of a transaction it leaves out
// only those that it must: the others are data that the target can hold, and that
// later commands build on.
type carrier struct {
	opts   *Options
	report *Report
	out    *aof.Writer
	gate   gate

	tally
	beforeMulti tally
}

type tally struct {
	written, rewritten int64
	lost               int64 // commands that are left out whole
	thinned            int64 // transactions that lost some
	scripts            int64
}

// A gate holds a transaction back until its EXEC, which the file may end without.
type gate struct {
	out     *bufio.Writer
	held    spool.Spool
	holding bool
}

func (g *gate) Write(p []byte) (int, error) {
	if g.holding {
		return g.held.Write(p)
	}
	return g.out.Write(p)
}

var (
	multi, exec = server.CommandNamed("MULTI"), server.CommandNamed("EXEC")
	scripts     = []*server.Command{server.CommandNamed("EVAL"), server.CommandNamed("EVALSHA"), server.CommandNamed("FCALL")}
)

// newCarrier starts with the report for an AOF that has no snapshot part.
func newCarrier(w io.Writer, opts *Options) *carrier {
	const writeBytes = 64 << 10
	k := &carrier{opts: opts, report: newReport(onlyCommands, opts.Server, *opts), gate: gate{out: bufio.NewWriterSize(w, writeBytes)}}
	if k.out, k.report.Magic = aof.NewWriter(&k.gate), ""; opts.Server.IsZero() {
		k.report.Redis = ""
	}
	return k
}

func (k *carrier) close() { k.gate.held.Close() }

func (k *carrier) annotation(line []byte) error {
	if v := k.opts.Server; v.IsZero() || v.Has(server.AOFAnnotations) {
		return k.out.Annotation(line)
	}
	k.report.Omitted["annotation"]++
	return nil
}

func (k *carrier) command(c *aof.Command) error {
	switch {
	case c.Faulty: // and so nothing is written
		return nil
	case c.Spec == multi:
		if err := k.out.Flush(); err != nil {
			return err
		}
		k.gate.holding, k.beforeMulti = true, k.tally
	case c.Spec == exec:
		return cmp.Or(k.copy(c), k.release())
	case k.opts.DropModules && (c.Spec == nil || c.Spec.InModule()):
		k.report.LeftOutCommands.add(c, "a module's command")
		k.lost++
		return nil
	case c.Spec != nil && k.mayChange(c):
		return k.adapt(c)
	}
	return k.copy(c)
}

func (k *carrier) copy(c *aof.Command) error {
	if k.written++; slices.Contains(scripts, c.Spec) {
		k.scripts++
	}
	return k.out.Command(c)
}

func (k *carrier) release() error {
	if k.lost > k.beforeMulti.lost {
		k.thinned++
	}
	err := k.out.Flush()
	if k.gate.holding = false; err == nil {
		_, err = k.gate.held.WriteTo(k.gate.out)
	}
	return err
}

// mayChange is false for nearly every command, which is then copied.
func (k *carrier) mayChange(c *aof.Command) bool {
	v := k.opts.Server
	if v.IsZero() {
		return k.opts.DropModules && payloadFitters[c.Spec.Index()] != nil
	}
	return payloadFitters[c.Spec.Index()] != nil || c.Long() && c.Spec.OptionsTrail() || v.CommandRefusal(c.Spec, c.Args, c.Count) != ""
}

func (k *carrier) adapt(c *aof.Command) error {
	if c.Load(); c.Long() { // a read failed, which the walk reports
		return nil
	}
	d, r := draft{opts: k.opts, spec: c.Spec, args: c.Args}, k.report
	if err := d.fit(); err != nil {
		return err
	}
	if d.Refused != "" {
		r.UnsupportedCommands.add(c, d.Refused)
		d.ForModules, d.args = d.ForModules || c.Spec.InModule(), nil
		r.noteFlags(d.Loss)
	} else {
		for _, what := range d.omitted {
			r.Omitted[what]++
		}
		if d.LeftOut != "" {
			r.LeftOutCommands.add(c, d.LeftOut)
		}
	}
	switch {
	case d.args == nil:
		if d.Refused != "" || d.LeftOut != "" {
			k.lost++
		}
		if d.args = d.standIn; d.args == nil {
			return nil
		}
	case !d.rewritten:
		return k.copy(c)
	}
	k.written, k.rewritten = k.written+1, k.rewritten+1
	return k.out.Replace(c, d.args)
}

// mends reports whether a finding of the commands says nothing of the output.
func (k *carrier) mends(f finding.Finding) bool {
	// That is the note that one pass could not look for commands after a damaged snapshot part.
	onePass := f.Code == finding.CodeFormat && f.Severity == finding.Note
	return onePass || k.opts.DropModules && f.Command != nil && (f.Code == finding.CodeModuleCommand || f.Code == finding.CodeModule)
}

// end leaves out a transaction that is still open, as a server does, and completes the report.
func (k *carrier) end() error {
	if k.gate.holding {
		k.tally = k.beforeMulti
	}
	r := k.report
	if r.Commands, r.Rewritten = &k.written, k.rewritten; k.written > 0 || r.Input == onlyCommands {
		r.As = AOF
	}
	if r.Exit() == finding.ExitOK {
		k.warn()
	}
	return cmp.Or(k.out.Flush(), k.gate.out.Flush())
}

func (k *carrier) warn() {
	r := k.report
	add := func(severity finding.Severity, code finding.Code, message string) {
		r.Findings = append(r.Findings, finding.New(severity, code, message))
	}
	if r.Dropped && k.written > 0 {
		add(finding.Warning, finding.CodeCommand, "a key that lost a value or a command may differ from then on, as the other commands on it are still carried")
	}
	if k.thinned > 0 {
		add(finding.Warning, finding.CodeTransaction, "commands are left out of "+text.Count(k.thinned, "transaction")+", whose other commands stay")
	}
	if k.scripts > 0 && !k.opts.Server.IsZero() {
		add(finding.Warning, finding.CodeCommand, "whether "+r.target.String()+" has the commands that a script calls was not judged ("+text.Count(k.scripts, "script")+")")
	}
}
