package convert

import (
	"bytes"
	"io"
	"slices"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A rewriter writes a snapshot again, a record at a time.
type rewriter struct {
	opts    Options
	dst     io.Writer
	out     *rdb.Writer
	source  rdb.Header
	target  server.Version
	report  *Report
	packer  *packer
	damaged bool
	narrows bool // the target has no 64-bit lengths

	templates map[uint64][][]byte
	record    record
	lastKey   []byte
	// heldBack has the aux fields that are right only if all the data is kept.
	heldBack    []byte
	changed     bool    // some data is left out or recounted
	settled     []int64 // offsets of warnings about modules that are left out
	body, spare spool.Spool
	recoder     recoder
	scratch     []byte
}

// A record is the state of the one being rewritten, which may span batches.
type record struct {
	offset     int64
	key        []byte
	attributes []byte
	name       []byte // the key as it is stored
	typ        rdb.Type
	// refused says why the target cannot hold it.
	refused string
	// leftOut says what a flag takes from it, or takes it for.
	leftOut string
	// A list is repacked and copied both until it is known to be long enough.
	repack, copy bool
	length       int64
	retype       retyping
	recount      walk.Recount
}

// Snapshot repacks the selected lists and copies the rest. With a server in
// opts, it writes only what that server loads. If the report's exit code is
// not 0, what was written is of no use.
func Snapshot(w io.Writer, in *input.Stream, opts Options) (*Report, error) {
	c := &rewriter{opts: opts, dst: w, templates: map[uint64][][]byte{}}
	defer c.body.Close()
	defer c.spare.Close()
	opts.Walk.Server = opts.Server
	result, err := walk.Snapshot(in, opts.Walk, walk.InOrder(c.commit).New)
	if c.packer != nil {
		defer c.packer.nodes.Close()
	}
	if err != nil {
		return nil, err
	}
	if c.report == nil {
		c.start(result)
	}
	c.report.Findings = slices.DeleteFunc(result.Findings, c.mends)
	c.report.Status, c.report.Dropped = finding.StatusOf(c.report.Findings), opts.DropUnsupported && c.report.UnsupportedCount > 0
	c.settleReplication()
	if result.Tail == rdb.TailCommands || result.Tail == rdb.TailSnapshot {
		c.report.Findings = append(c.report.Findings, finding.New(finding.Warning, finding.CodeTrailingBytes, "what follows the snapshot is not in the output"))
	}
	return c.report, c.out.Close()
}

// mends reports whether the output is rid of what a finding of the input says.
func (c *rewriter) mends(f finding.Finding) bool {
	return f.Code == finding.CodeEmptyStreamNode && c.recounts() || f.Code == finding.CodeAux && f.IsError() ||
		f.Code == finding.CodeModule && slices.Contains(c.settled, *f.Offset)
}

// recounts reports whether streams must be made as Redis 8.8 takes them.
func (c *rewriter) recounts() bool {
	return c.target.AtLeast(server.CountsStreams) || c.source.Holds(server.CountsStreams.Header())
}

func (c *rewriter) start(result *walk.Result) {
	c.source, c.target = result.Header, c.opts.Server
	if c.target.IsZero() {
		if c.target = result.Writer(); !c.target.Valkey && !c.target.AtLeast(server.FirstQuicklist) {
			c.target = server.FirstQuicklist
		}
	}
	header := c.target.Header()
	if c.opts.Server.IsZero() && c.source.Holds(c.target.ListType().Since()) {
		header = c.source
	}
	c.report = newReport(c.source.String(), c.target, c.opts)
	c.report.Magic = header.String()
	c.out, c.packer = rdb.NewWriter(c.dst, header), newPacker(c.opts, c.target)
	if !c.opts.Server.IsZero() {
		c.out.Aux(c.target.AuxField())
	}
	c.narrows = header.Version < firstWide && c.source.Version >= firstWide
}

func (c *rewriter) commit(b *walk.Batch) error {
	if c.report == nil {
		c.start(b.Result)
	}
	for _, f := range b.Faults {
		c.damaged = c.damaged || f.IsError() && !c.mends(f.Finding)
		if r := &b.Records[f.Record]; f.Code == finding.CodeModule && c.opts.DropModules && r.Opcode != rdb.OpFunction2 && r.Type.Kind() != "gcra" {
			c.settled = append(c.settled, *f.Offset)
		}
	}
	refusals := b.Refusals
	for i := range b.Records {
		r := &b.Records[i]
		if c.damaged = c.damaged || r.Broken || r.Kind == rdb.KindGap; c.damaged {
			return nil // the walk goes on, for the findings
		}
		if r.First {
			c.begin(&b.Batch, r)
		}
		if len(refusals) > 0 && refusals[0].Record == i {
			c.obey(r, refusals[0].Reason)
			refusals = refusals[1:]
		}
		c.add(&b.Batch, r)
		if r.Last {
			if err := c.finish(&b.Batch, r); err != nil {
				return err
			}
		}
	}
	return nil
}

// Without --redis the file stays with the server that wrote it, which reads all of it.
func (c *rewriter) hasType(t rdb.Type) bool {
	return c.opts.Server.IsZero() || c.target.HasType(t, c.source)
}

func (c *rewriter) hasOpcode(op rdb.Opcode) bool {
	return c.opts.Server.IsZero() || c.target.HasOpcode(op)
}

func (c *rewriter) begin(b *rdb.Batch, r *rdb.Record) {
	rec := &c.record
	*rec = record{offset: r.Offset, typ: r.Type, copy: true, key: append(rec.key[:0], b.Key(r)...), attributes: rec.attributes[:0], name: rec.name[:0]}
	if r.Kind == rdb.KindOpcode {
		c.beginOpcode(b, r)
		return
	}
	rec.name = c.appendName(rec.name, b.Span(r.TypeOffset+1, r.ValueOffset))
	c.keepAttributes(b, r)
	c.lastKey = append(c.lastKey[:0], rec.key...)
	picked := c.opts.Selector.Picks(b, r)
	switch {
	case r.Type.IsList():
		rec.copy = c.hasType(r.Type)
		rec.repack = picked || !rec.copy
	case c.opts.DropModules && r.Type.Kind() == "module":
		rec.copy, rec.refused, rec.leftOut = false, "", moduleValue(r)
	case !c.hasType(r.Type):
		c.chooseType(r)
	}
}

// appendName appends the record's name, given as it is stored, if it has one.
func (c *rewriter) appendName(dst, stored []byte) []byte {
	if !c.narrows || len(stored) == 0 {
		return append(dst, stored...)
	}
	return rdb.AppendString(dst, c.record.key, c.opts.Compress)
}

func (c *rewriter) add(b *rdb.Batch, r *rdb.Record) {
	rec := &c.record
	if r.Opcode == rdb.OpHashTemplate && !rec.copy {
		for _, it := range b.Items(r) {
			c.templates[r.Len] = append(c.templates[r.Len], bytes.Clone(b.Bytes(&it)))
		}
	}
	if rec.refused != "" {
		return
	}
	if r.Type.IsList() {
		for _, it := range b.Items(r) {
			rec.length += int64(it.Count)
		}
	}
	if rec.repack {
		c.packer.add(b, r)
		rec.copy = rec.copy && !c.opts.Selector.LongEnough(rec.length)
	}
	switch {
	case rec.retype.add != nil && rec.copy:
		rec.retype.add(c, b, r)
	case rec.copy:
		c.copyValue(b, r)
	}
}

func (c *rewriter) finish(b *rdb.Batch, r *rdb.Record) (err error) {
	rec := &c.record
	if rec.retype.recodes && rec.refused == "" {
		if err := c.recodeExpiries(r.Type); err != nil {
			return err
		}
	}
	head := rec.attributes
	if r.Kind == rdb.KindKey {
		if rec.repack && !rec.copy {
			rec.typ = c.target.ListType()
		}
		head = append(append(append(head, byte(rec.typ)), rec.name...), rec.recount.NodeCount()...)
		rec.attributes = head
	}
	c.account(r)
	switch {
	case rec.refused != "":
	case r.Opcode == rdb.OpAux && rec.copy && c.holdsBack(rec.key):
		c.heldBack = append(append(c.heldBack, head...), b.Span(r.ValueOffset, r.End)...)
	case r.Type.IsList() && rec.length == 0: // a server would drop it
	case rec.copy:
		if _, err = c.out.Write(head); err == nil && c.narrows {
			c.recoder.start(c.out, c.body.Reader())
			err = c.recoder.narrow(r.Opcode, rec.typ)
		} else if err == nil {
			_, err = c.body.WriteTo(c.out)
		}
		c.count(r)
	case rec.repack:
		err = c.packer.finish(c.out, head, c.report)
		c.report.Keys++
	}
	if c.body.Reset(); rec.repack {
		c.packer.discard()
	}
	return err
}

func (c *rewriter) count(r *rdb.Record) {
	if r.Kind == rdb.KindKey {
		if c.report.Keys++; c.record.typ != r.Type {
			c.report.Retyped++
		}
	}
}
