package convert

import (
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

const maxListed = 100_000

// account enters in the report what the record that just ended has lost.
func (c *rewriter) account(r *rdb.Record) {
	rec, report := &c.record, c.report
	if c.values.Recount.EmptyNodes > 0 && c.values.Refused == "" {
		report.Omitted["stream node with no live entry"] += int64(c.values.Recount.EmptyNodes)
	}
	report.noteFlags(c.values.Loss)
	c.changed = c.changed || c.values.Recount.Changed
	list, count, reason := &report.Unsupported, &report.UnsupportedCount, c.values.Refused
	if reason == "" {
		list, count, reason = &report.LeftOut, &report.LeftOutCount, c.values.LeftOut
	}
	if reason == "" {
		return
	}
	c.changed = true
	if *count++; *count > maxListed {
		return
	}
	u := Unsupported{Offset: rec.offset, Reason: reason}
	if r.Kind == rdb.KindKey && !c.writesPayload && c.givenName == nil || r.Opcode == rdb.OpAux {
		u.DB, u.Key = new(int(r.DB)), new(append(text.Bytes{}, c.lastKey...))
	}
	*list = append(*list, u)
}

// holdsBack reports whether an aux field must wait until it is known that no
// data changed. A server reads it anywhere in the file.
func (c *rewriter) holdsBack(name []byte) bool {
	o := c.opts
	mayChange := o.DropUnsupported || o.DropModules || o.DropMetadata || o.Server.Has(server.RefusesMiscountedStreams)
	return mayChange && walk.IsReplicationField(name)
}

func (c *rewriter) noteReplication() {
	if len(c.heldBack) > 0 && c.changed && c.report.Exit() == finding.ExitOK {
		c.report.Findings = append(c.report.Findings, finding.New(finding.Note, finding.CodeAux, walk.ReplicationDropped))
	}
}
