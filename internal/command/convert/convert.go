// Package convert rebuilds lists as a given server would, and rewrites whole
// snapshots and AOFs for another server.
package convert

import (
	"errors"
	"fmt"
	"io"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/resp"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value/memory"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/quicklist"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Form is a kind of output file.
type Form string

// The forms.
const (
	RDB  Form = "rdb"
	Dump Form = "dump"
	RESP Form = "resp"
	AOF  Form = "aof" // what an AOF becomes, and nothing else does
)

// Options say what to build.
type Options struct {
	Server      server.Version // zero for the default
	Fill, Depth int
	Compress    bool // rdbcompression
	Walk        walk.Options

	// For a blob.
	As   Form
	Name []byte

	// For a snapshot or an AOF.
	Selector        *selector.Selector
	DropUnsupported bool
	DropModules     bool
	DropMetadata    bool
}

// A packer rebuilds one list at a time, and holds its nodes until their count
// is known, since that comes first in the file.
type packer struct {
	*quicklist.Packer
	nodes         spool.Spool
	before, after Layout
	onNode        func(Node)
	scratch, text []byte
}

func newPacker(opts Options, target server.Version) *packer {
	p := new(packer)
	p.Packer = quicklist.NewPacker(target.Options(opts.Fill, opts.Depth), func(n quicklist.Node) {
		p.scratch = rdb.AppendNode(p.scratch[:0], n, opts.Compress)
		_, _ = p.nodes.Write(p.scratch) // finish reports an error
		if p.onNode != nil {
			p.onNode(Node{p.after.Nodes, n.Container.String(), n.Count, len(n.Data), len(n.LZF), len(p.scratch)})
		}
		p.after.addNode(n.Count, len(n.Data), len(p.scratch))
		if n.LZF != nil {
			p.after.CompressedNodes++
		}
	})
	return p
}

func (p *packer) add(b *rdb.Batch, r *rdb.Record) {
	items := b.Items(r)
	for i := range items {
		it := &items[i]
		p.before.addNode(int(it.Count), it.Size, int(it.End()-it.Offset))
		if r.Type == rdb.TypeListQuicklist2 {
			p.before.StoredBytes++ // its container
		}
		memory.Push(p.Packer, b, it, &p.text)
	}
}

// finish writes the list's value after head, and readies p for the next list.
func (p *packer) finish(w io.Writer, head []byte, report *Report) error {
	p.Flush()
	report.Before.addList(p.before)
	report.After.addList(p.after)
	_, err := w.Write(rdb.AppendLength(head, uint64(p.after.Nodes)))
	if err == nil {
		_, err = p.nodes.WriteTo(w)
	}
	p.before, p.after = Layout{}, Layout{}
	return err
}

func (p *packer) discard() {
	p.Flush()
	p.nodes.Reset()
	p.before, p.after = Layout{}, Layout{}
}

// Blob rebuilds the list in a blob or DUMP payload, and writes it to w. If the
// report's exit code is not 0, what was written is of no use.
func Blob(w io.Writer, b blob.Blob, opts Options) (*Report, error) {
	target := opts.Server
	if target.IsZero() {
		target = server.LastZiplist
	}
	verdict := b.Judge(opts.Walk)
	report := newReport(string(b.Kind), target, opts)
	switch report.Status, report.Findings = verdict.Status, verdict.Findings; {
	case verdict.Status != finding.OK:
		return report, nil
	case b.Kind == blob.Dump && verdict.Holds != "list":
		return nil, fmt.Errorf("the payload holds a %s, not a list", verdict.Holds)
	case verdict.Length == 0:
		return nil, errors.New("the list is empty, and a server cannot hold an empty list")
	}
	p := newPacker(opts, target)
	defer p.nodes.Close()
	p.onNode = func(n Node) { report.Nodes = append(report.Nodes, n) }
	pushes := pusher{w: w, key: opts.Name, left: verdict.Length}
	_, err := walk.Payload(b.Payload(), opts.Walk, walk.InOrder(func(batch *walk.Batch) error {
		for i := range batch.Records {
			if p.add(&batch.Batch, &batch.Records[i]); opts.As == RESP {
				pushes.add(&batch.Batch, &batch.Records[i])
			}
		}
		return pushes.err
	}).New)
	if err != nil {
		return nil, err
	}
	if b.Kind != blob.Dump {
		p.before.StoredBytes = int64(len(b.Data))
	}
	return report, writeList(w, p, target, opts, report)
}

func writeList(w io.Writer, p *packer, target server.Version, opts Options, report *Report) error {
	switch opts.As {
	case RESP:
		return p.finish(io.Discard, nil, report)
	case Dump:
		payload := rdb.NewDumpWriter(w, target.Header())
		if err := p.finish(payload, []byte{byte(target.ListType())}, report); err != nil {
			return err
		}
		return payload.Close()
	}
	file := rdb.NewWriter(w, target.Header())
	file.Aux(target.AuxField())
	file.Select(0)
	head := rdb.AppendKey(nil, rdb.Key{Name: opts.Name, Type: target.ListType()}, opts.Compress)
	if err := p.finish(file, head, report); err != nil {
		return err
	}
	return file.Close()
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
