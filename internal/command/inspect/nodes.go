package inspect

import (
	"errors"
	"fmt"
	"strings"

	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// ErrNoList says that a node was asked for, of no list.
var ErrNoList = errors.New("no list is selected")

// A closeUp annotates one node of the one selected key, or else its record.
type closeUp struct {
	opts    Options
	matches int

	// These are of the first match, or until then of the key that may be.
	follower
	typ                 rdb.Type
	length, size, nodes int64
	views               []View
}

func (l *closeUp) commit(b *walk.Batch) error {
	for i := range b.Records {
		r := &b.Records[i]
		if !mayPick(l.opts.Selector, &b.Batch, r) {
			continue
		}
		if r.First {
			l.length, l.size = 0, 0
		}
		if l.matches == 0 {
			l.add(l.enter(b, i))
		}
		l.length, l.size = l.length+selector.Length(&b.Batch, r), l.size+selector.Size(r)
		if r.Last && l.opts.Selector.Admits(l.length, l.size) {
			l.matches++
		}
	}
	return nil
}

func (l *closeUp) add(p part) {
	if p.First {
		l.typ, l.nodes, l.views = p.Type, 0, nil
	}
	if l.opts.Record {
		if p.First {
			l.views = []View{recordView(&p, l.opts)}
		}
		l.views[0].addPart(&p)
	}
	if p.Type.IsList() {
		l.nodes = p.Index
	}
	for n := range p.nodes() {
		if l.nodes = n.Index + 1; n.Index == l.opts.Node {
			l.views = []View{p.nodeView(n, l.opts)}
		}
	}
}

func (l *closeUp) finish(r *Report, _ *walk.Result) error {
	noun, flag := l.opts.Selector.Noun(), "--node"
	if l.opts.Record {
		flag = "--record"
	}
	switch {
	case l.matches == 0 && l.opts.Selector.OnlyLists():
		return ErrNoList
	case l.matches == 0:
		return errors.New("no key is selected")
	case l.matches > 1:
		return fmt.Errorf("%s needs one %s, but %d are selected; --key and --db choose one", flag, noun, l.matches)
	case l.views != nil:
		r.Views = l.views
		return nil
	case l.nodes == 0 && !l.typ.IsList():
		return fmt.Errorf("there is no node %d: this %s has no blob; without --node, its bytes are annotated", l.opts.Node, l.typ)
	}
	return fmt.Errorf("there is no node %d: the %s's nodes are numbered from 0 to %d", l.opts.Node, l.typ.Kind(), l.nodes-1)
}

// recordView is empty until it is given each part of the key, from this one on.
func recordView(p *part, opts Options) View {
	v := startView("The key's record, at the file's offsets.", opts, nil)
	v.unit = p.unit()
	return v
}

// contents returns a node's decoded bytes.
func (p *part) contents(n value.Node) contents {
	c := contents{Blob: blob.Blob{Kind: blob.KindOf(n.Role), Data: p.b.Bytes(n.Item)}, roles: n.Roles()}
	if f, bad := n.BadEntry(p.faults); bad {
		c.addFinding(f)
	} else if fault := p.b.Fault(n.Item); fault != nil && c.Kind != blob.Ziplist && c.Kind != blob.Listpack && !p.Type.IsList() {
		c.addFinding(finding.Of(fault))
	}
	return c
}

func (p *part) nodeView(n value.Node, opts Options) View {
	title := fmt.Sprintf("Node %d is %s of %s", n.Index, withArticle(n.Role.String()), text.Count(n.Size, "byte"))
	if n.ID != nil {
		title += ", with the master id " + n.ID.String()
	}
	if !n.Compressed() {
		return newView(fmt.Sprintf("%s. Offsets are from its start, which is at %d.", title, n.DataOffset()), p.contents(n).fields(0), opts, nil)
	}
	title += fmt.Sprintf(", stored as %d of LZF at %d.", n.Stored, n.DataOffset())
	if fault := p.b.Fault(n.Item); opts.LZF || fault != nil && finding.IsLZF(fault.Code) && fault.BlobOffset >= 0 && n.Size < blobHeader {
		return newView(title+" These are its tokens.", tokensOf(p.b, n.Item), opts, nil)
	}
	return newView(title+" Offsets are in the decoded bytes; --lzf shows the tokens.", p.contents(n).fields(0), opts, nil)
}

// With less decoded than this, the tokens say more than the bytes.
const blobHeader = 16

func withArticle(noun string) string {
	if strings.ContainsAny(noun[:1], "aeiou") {
		return "an " + noun
	}
	return "a " + noun
}
