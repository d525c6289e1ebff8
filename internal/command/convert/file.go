package convert

import (
	"fmt"
	"io"
	"slices"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// onlyCommands is the Input of an AOF with no snapshot part.
const onlyCommands = "commands"

// File converts a snapshot or an AOF in one pass. It repacks the selected lists,
// copies the rest, and then carries any commands, to a writer that may be the same.
// With a server in opts, it writes only what that server loads. If the report's
// exit code is not 0, what was written is of no use.
func File(snapshot, commands io.Writer, in *input.Stream, opts Options) (*Report, error) {
	c := newRewriter(snapshot, opts)
	defer c.close()
	k := newCarrier(commands, &c.opts)
	defer k.close()
	result, err := aof.Walk(in, aof.Options{
		Walk: c.opts.Walk, NewVisitor: walk.InOrder(c.commit).New, Command: k.command, Annotation: k.annotation,
		AfterSnapshot: func(part *walk.Result) error {
			err := c.end(part)
			k.report = c.report
			return err
		},
	})
	if err != nil {
		return nil, err
	}
	r := k.report
	r.Findings = slices.DeleteFunc(result.Findings, func(f finding.Finding) bool { return c.mends(f) || k.mends(f) })
	for i := range r.Findings {
		reword(&r.Findings[i])
	}
	r.Status, r.Dropped = finding.StatusOf(r.Findings), opts.DropUnsupported && r.hasUnsupported()
	c.noteReplication()
	if part := result.Snapshot; part != nil && part.Tail == rdb.TailSnapshot {
		r.Findings = append(r.Findings, finding.New(finding.Warning, finding.CodeTrailingBytes, "what follows the snapshot is not in the output"))
	}
	if _, follow := result.SnapshotEnd(); !follow && !result.MultiPart {
		return r, nil
	}
	if v := opts.Server; r.Status == finding.OK && result.Snapshot != nil && k.written > 0 && !v.IsZero() && !v.Has(server.AOFPreamble) {
		return nil, fmt.Errorf("%s does not read an AOF with a snapshot part; a server writes one without under aof-use-rdb-preamble no", v)
	}
	return r, k.end()
}

// reword says what a finding of the commands means for a conversion.
func reword(f *finding.Finding) {
	switch {
	case f.IsError():
	case f.Code == finding.CodeCut:
		f.Message += "; it is not in the output"
	case f.Code == finding.CodePayload, f.Code == finding.CodeTransaction:
		// A server goes on past these, but writes are lost with them, and only repair says which.
		f.Severity = finding.Error
	}
}
