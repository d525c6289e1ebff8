package convert

import (
	"io"
	"slices"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A rewriter writes a snapshot again, a record at a time.
type rewriter struct {
	opts    Options
	dst     io.Writer
	out     *rdb.Writer
	report  *Report
	packer  *packer
	values  value.Rewriter
	damaged bool

	// These are for the records of a DUMP payload.
	writesPayload bool
	keepsNodes    bool   // a list is repacked only if it must be
	givenName     []byte // as it is stored

	record  record
	lastKey []byte
	// heldBack has the aux fields that are right only if all the data is kept.
	heldBack []byte
	changed  bool    // some data is left out or recounted
	settled  []int64 // offsets of warnings about modules that are left out
}

// A record is the state of the one being rewritten, which may span batches.
// Its value's state is in rewriter.values.
type record struct {
	offset     int64
	key        []byte
	attributes []byte
	name       []byte // the key as it is stored
	// A list is repacked and copied both until it is known to be long enough.
	repack, copy bool
	length       int64
	oldLibrary   bool // a function library that is written in today's form
}

func newRewriter(w io.Writer, opts Options) *rewriter {
	opts.Walk.Server = opts.Server
	return &rewriter{opts: opts, dst: w}
}

func (c *rewriter) close() {
	if c.values.Close(); c.packer != nil {
		c.packer.nodes.Close()
	}
}

// end completes the snapshot.
func (c *rewriter) end(result *walk.Result) error {
	if c.report == nil {
		c.start(result)
	}
	if !c.changed {
		_, _ = c.out.Write(c.heldBack) // Close reports an error
	}
	return c.out.Close()
}

// mends reports whether the output is rid of what a finding of the input says.
func (c *rewriter) mends(f finding.Finding) bool {
	return f.Code == finding.CodeEmptyStreamNode && c.values.Recounts() || f.Code == finding.CodeAux && f.IsError() ||
		f.Code == finding.CodeModule && slices.Contains(c.settled, *f.Offset)
}

func (c *rewriter) start(result *walk.Result) {
	source, target, moves := result.Header, c.opts.Server, !c.opts.Server.IsZero()
	if !moves {
		target = result.Writer().OrFirstWith(server.Quicklists)
	}
	header := target.Header()
	if !moves && source.Holds(target.ListType().Since()) {
		header = source
	}
	c.report = newReport(source.String(), target, c.opts)
	c.report.Magic = header.String()
	newWriter := rdb.NewWriter
	if c.writesPayload {
		newWriter = rdb.NewDumpWriter
	}
	c.out, c.packer = newWriter(c.dst, header), newPacker(c.opts, target)
	if moves {
		c.out.Aux(target.AuxField())
	}
	firstWide := server.FirstWith(server.WideLengths).Header().Version
	c.values.Target = value.Target{
		Server: target, Moves: moves, Source: source, Narrows: header.Version < firstWide && source.Version >= firstWide,
		Compress: c.opts.Compress, DropMetadata: c.opts.DropMetadata,
	}
}

func (c *rewriter) commit(b *walk.Batch) error {
	if c.report == nil {
		c.start(b.Result)
	}
	for _, f := range b.Faults {
		c.damaged = c.damaged || f.IsError() && !c.mends(f.Finding)
		if r := &b.Records[f.Record]; f.Code == finding.CodeModule && c.opts.DropModules && r.Opcode != rdb.OpFunction2 && value.Caveat(r.Type) == "" {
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

func (c *rewriter) hasOpcode(op rdb.Opcode) bool {
	return !c.values.Moves || c.values.Server.HasOpcode(op)
}

func (c *rewriter) begin(b *rdb.Batch, r *rdb.Record) {
	rec := &c.record
	*rec = record{offset: r.Offset, copy: true, key: append(rec.key[:0], b.Key(r)...), attributes: rec.attributes[:0], name: rec.name[:0]}
	if c.values.Start(r); r.Kind == rdb.KindOpcode {
		c.beginOpcode(b, r)
		return
	}
	rec.name = append(c.appendName(rec.name, b.Span(r.TypeOffset+1, r.ValueOffset)), c.givenName...)
	c.keepAttributes(b, r)
	c.lastKey = append(c.lastKey[:0], rec.key...)
	picked := !c.keepsNodes && c.opts.Selector.Picks(b, r)
	switch {
	case r.Type.IsList():
		rec.copy = c.values.HasType(r.Type)
		rec.repack = picked || !rec.copy
	case c.opts.DropModules && value.IsModule(r.Type):
		rec.copy, c.values.Refused, c.values.LeftOut = false, "", value.DescribeModule(r)
	case !c.values.HasType(r.Type):
		c.values.ForModules = c.values.ForModules || value.IsModule(r.Type)
		c.values.Retype()
	}
}

// appendName appends the record's name, given as it is stored, if it has one.
func (c *rewriter) appendName(dst, stored []byte) []byte {
	if !c.values.Narrows || len(stored) == 0 {
		return append(dst, stored...)
	}
	return rdb.AppendString(dst, c.record.key, c.opts.Compress)
}

func (c *rewriter) add(b *rdb.Batch, r *rdb.Record) {
	rec := &c.record
	if !rec.copy {
		c.values.Learn(b, r)
	}
	if c.values.Refused != "" {
		return
	}
	if r.Type.IsList() {
		rec.length += value.Length(b, r)
	}
	if rec.repack {
		c.packer.add(b, r)
		rec.copy = rec.copy && !c.opts.Selector.LongEnough(rec.length)
	}
	switch {
	case !rec.copy:
	case rec.oldLibrary:
		c.values.PutString(walk.LibrarySource(b, r))
	default:
		c.values.Add(b, r)
	}
}

func (c *rewriter) finish(b *rdb.Batch, r *rdb.Record) error {
	rec, values := &c.record, &c.values
	lead, err := values.Finish()
	if err != nil {
		return err
	}
	head := rec.attributes
	if r.Kind == rdb.KindKey {
		if rec.repack && !rec.copy {
			values.Type = values.Server.ListType()
		}
		head = append(append(append(head, byte(values.Type)), rec.name...), lead...)
		rec.attributes = head
	}
	c.account(r)
	switch {
	case values.Refused != "":
	case r.Opcode == rdb.OpAux && rec.copy && c.holdsBack(rec.key):
		c.heldBack = append(append(c.heldBack, head...), b.Span(r.ValueOffset, r.End)...)
	case r.Type.IsList() && rec.length == 0: // a server would drop it
	case rec.copy:
		if _, err = c.out.Write(head); err == nil {
			_, err = values.Body.WriteTo(c.out)
		}
		c.count(r)
	case rec.repack:
		err = c.packer.finish(c.out, head, c.report)
		c.report.Keys++
	}
	if rec.repack {
		c.packer.discard()
	}
	return err
}

func (c *rewriter) count(r *rdb.Record) {
	if r.Kind == rdb.KindKey {
		if c.report.Keys++; c.values.Type != r.Type {
			c.report.Retyped++
		}
	}
}
