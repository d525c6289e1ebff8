// Package convert rebuilds lists as a given server would, and rewrites DUMP
// payloads, snapshots and AOFs for another server.
package convert

import (
	"io"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value/memory"
	"github.com/zltool/zltool/internal/walk"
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

	DropUnsupported, DropModules, DropMetadata bool

	// For a blob.
	As   Form
	Name []byte // nil for that of its type

	// For a snapshot or an AOF.
	Selector *selector.Selector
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
