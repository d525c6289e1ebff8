package convert

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/resp"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// Blob rebuilds the list in a blob, or rewrites what a DUMP payload holds, and
// writes it to w. If the report's exit code is not 0, what was written is of no use.
func Blob(w io.Writer, b blob.Blob, opts Options) (*Report, error) {
	opts.Server, opts.Selector = cmp.Or(opts.Server, server.LastZiplist), selector.New(selector.Options{})
	verdict := b.Judge(opts.Walk)
	// A stream's empty node is an error only in a payload whose streams are all recounted.
	if slices.ContainsFunc(verdict.Findings, finding.Finding.IsDamage) {
		report := newReport(string(b.Kind), opts.Server, opts)
		report.Status, report.Findings = verdict.Status, verdict.Findings
		return report, nil
	}
	if b.Kind != blob.Dump && verdict.Length == 0 {
		return nil, errors.New("the list is empty, and a server cannot hold an empty list")
	}
	c := newBlobRewriter(w, b, verdict, opts)
	defer c.close()
	if _, err := walk.Payload(c.source, c.opts.Walk, walk.InOrder(c.commit).New); err != nil {
		return nil, err
	}
	r := c.report
	r.Input, r.Findings = string(b.Kind), slices.DeleteFunc(verdict.Findings, c.mends)
	if r.Status = finding.StatusOf(r.Findings); b.Kind != blob.Dump {
		r.Before.StoredBytes = int64(len(b.Data))
	}
	return r, c.end()
}

// A blobRewriter takes a blob as a snapshot of one key, or of function libraries.
type blobRewriter struct {
	*rewriter
	w       io.Writer
	source  []byte // as a DUMP payload
	verdict blob.Verdict
	kind    rdb.Kind
	from    rdb.Type

	// In RESP, a list goes by pushes, and all else as the payload that is held.
	pushes *pusher
	held   spool.Spool
}

func newBlobRewriter(w io.Writer, b blob.Blob, verdict blob.Verdict, opts Options) *blobRewriter {
	c := &blobRewriter{w: w, source: b.Payload(), verdict: verdict}
	kind := rdb.TypeList.Kind()
	if b.Kind == blob.Dump {
		kind = verdict.Holds
	}
	if opts.Name == nil {
		opts.Name = []byte(kind)
	}
	keepsMetadata := c.source[0] == byte(rdb.OpKeyMeta) && !opts.DropModules
	switch {
	case opts.As == RESP && kind == rdb.TypeList.Kind() && !keepsMetadata:
		c.pushes, w = &pusher{w: w, key: opts.Name, left: verdict.Length}, io.Discard
	case opts.As == RESP:
		w = &c.held
	}
	c.rewriter = newRewriter(w, opts)
	if c.writesPayload = opts.As != RDB; !c.writesPayload {
		c.givenName = rdb.AppendString(nil, opts.Name, opts.Compress)
	}
	footer, _ := rdb.ParseDumpFooter(c.source)
	c.start(&walk.Result{Summary: footer})
	c.out.Select(0)
	c.packer.onNode = func(n Node) { c.report.Nodes = append(c.report.Nodes, n) }
	return c
}

func (c *blobRewriter) close() {
	c.rewriter.close()
	c.held.Close()
}

func (c *blobRewriter) commit(b *walk.Batch) error {
	for i := range b.Records {
		r := &b.Records[i]
		if r.First {
			c.kind, c.from = r.Kind, r.Type
			c.report.payloadRecords++
		}
		if c.pushes != nil {
			if c.pushes.add(&b.Batch, r); c.pushes.err != nil {
				return c.pushes.err
			}
		}
	}
	return c.rewriter.commit(b)
}

// end completes the report, and the output if the target can hold it.
func (c *blobRewriter) end() error {
	r, isKey := c.report, c.kind == rdb.KindKey
	written := r.Keys
	if !isKey {
		written = r.payloadRecords - r.UnsupportedCount
	}
	r.Keys, r.Retyped, r.Dropped = 0, 0, c.opts.DropUnsupported && r.hasUnsupported() && written > 0
	switch {
	case r.Exit() != finding.ExitOK:
		return nil
	case written == 0:
		return errors.New("the payload holds only a " + r.LeftOut[0].Reason + ", so --drop-modules leaves nothing to write")
	case !isKey:
		r.Libraries = written
	case !c.from.IsList():
		r.Value = newValue(c.from, c.values.Type, c.verdict.Length)
	}
	if err := c.out.Close(); err != nil || c.held.Len() == 0 {
		return err
	}
	command := resp.AppendBulk(resp.AppendCommand(nil, "FUNCTION", 2), []byte("RESTORE"))
	if isKey {
		command = resp.AppendInt(resp.AppendBulk(resp.AppendCommand(nil, "RESTORE", 3), c.opts.Name), 0)
	}
	if _, err := c.w.Write(resp.AppendLength(command, int(c.held.Len()))); err != nil {
		return err
	}
	_, _ = c.held.Write([]byte("\r\n")) // WriteTo reports an error
	_, err := c.held.WriteTo(c.w)
	return err
}

// A pusher writes a list of known length as RPUSH commands.
type pusher struct {
	w          io.Writer
	key, buf   []byte
	left, room int64
	err        error
}

func (p *pusher) add(b *rdb.Batch, r *rdb.Record) {
	items := b.Items(r)
	for i := range items {
		for v := range b.Values(&items[i]) {
			p.push(v)
		}
	}
}

func (p *pusher) push(v packed.Value) {
	if p.room == 0 {
		p.room = min(p.left, resp.MaxPush)
		p.buf = resp.AppendPush(p.buf, p.key, int(p.room))
	}
	if v.IsInt {
		p.buf = resp.AppendInt(p.buf, v.Int)
	} else {
		p.buf = resp.AppendBulk(p.buf, v.Str)
	}
	p.left, p.room = p.left-1, p.room-1
	if p.room == 0 && p.err == nil {
		_, p.err = p.w.Write(p.buf)
		p.buf = p.buf[:0]
	}
}
