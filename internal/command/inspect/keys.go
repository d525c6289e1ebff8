package inspect

import (
	"math"

	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Key is one that is selected, with those of its nodes that are shown.
type Key struct {
	DB        int        `json:"db"`
	Key       text.Bytes `json:"key"`
	Type      string     `json:"type,omitempty"` // if types are selected
	Encoding  string     `json:"encoding"`
	Offset    int64      `json:"offset"`
	Size      int64      `json:"size,omitempty"` // in the file, if types are selected
	Length    int64      `json:"length"`
	NodeCount int64      `json:"node_count"`
	Damaged   bool       `json:"damaged,omitempty"`
	Nodes     []Node     `json:"nodes"`
}

// A Node is one blob of a value, or one element of a linked list.
type Node struct {
	Index       int64    `json:"index"`
	Offset      int64    `json:"offset"`
	Container   string   `json:"container"`
	ID          string   `json:"id,omitempty"` // that a stream's entries count from
	Entries     int64    `json:"entries"`
	PackedBytes int      `json:"packed_bytes"`
	StoredBytes int      `json:"stored_bytes"`
	Compressed  bool     `json:"compressed"`
	FullPercent *float64 `json:"full_percent,omitempty"` // of a list's
	Problem     string   `json:"problem,omitempty"`
}

// A keyLens lists the selected keys. Where all are lists, its rows are their nodes.
// Otherwise they are the keys, but one that is selected alone is shown in depth.
type keyLens struct {
	opts      Options
	onlyLists bool
	keys      []Key
	rows      int64 // of the keys before the open one

	open Key
	size int64
	follower

	// These are of the first match, or until then of the key that may be.
	first  Key
	blobs  []View
	record View
}

// hasManyNodes is false for a type that is one or two blobs, or none.
func hasManyNodes(kind string) bool { return kind == "list" || kind == "stream" }

// mayPick spares annotating a key that is seen at once to be too short or too small.
func mayPick(s *selector.Selector, b *rdb.Batch, r *rdb.Record) bool {
	return s.Picks(b, r) && (!r.First || !r.Last || s.Admits(selector.Length(b, r), selector.Size(r)))
}

func (l *keyLens) commit(b *walk.Batch) error {
	for i := range b.Records {
		if mayPick(l.opts.Selector, &b.Batch, &b.Records[i]) {
			l.add(l.enter(b, i))
		}
	}
	return nil
}

func (l *keyLens) add(p part) {
	k, many := &l.open, hasManyNodes(p.Type.Kind())
	inDepth := l.onlyLists || l.rows == 0
	if p.First {
		*k, l.size = Key{DB: int(p.DB), Encoding: p.Type.Encoding(), Offset: p.Offset, Nodes: []Node{}}, 0
		if inDepth {
			l.blobs, l.record = nil, recordView(&p, l.opts)
		}
	}
	k.Length, l.size = k.Length+selector.Length(p.b, p.Record), l.size+selector.Size(p.Record)
	k.Damaged = k.Damaged || value.Unrestorable(p.b, p.Record, p.faults)
	for n := range p.nodes() {
		if many && inDepth && l.opts.Window.has(l.rows+k.NodeCount) || !many && (inDepth || l.opts.Window.has(l.rows)) {
			k.Nodes = append(k.Nodes, l.describe(&p, n))
		}
		if k.NodeCount++; inDepth && !many {
			l.blobs = append(l.blobs, p.nodeView(n, l.opts))
		}
	}
	if inDepth && !many {
		l.record.addPart(&p)
	}
	if p.Last && l.opts.Selector.Admits(k.Length, l.size) {
		l.admit(&p)
	}
}

func (l *keyLens) describe(p *part, n value.Node) Node {
	row := Node{Index: n.Index, Offset: n.Offset, Container: n.Role.String(), Entries: int64(n.Count), PackedBytes: n.Size, StoredBytes: n.Stored, Compressed: n.Compressed()}
	if p.Type.IsList() {
		row.FullPercent = new(math.Round(10*value.NodeLimitsOf(l.opts.Fill).Percent(n.Item)) / 10)
	}
	if n.ID != nil {
		row.ID = n.ID.String()
	}
	if fault := p.b.Fault(n.Item); fault != nil {
		row.Problem = finding.Of(fault).Message
	} else if f, bad := n.BadEntry(p.faults); bad {
		row.Problem = f.Message
	}
	return row
}

func (l *keyLens) admit(p *part) {
	k, w := l.open, l.opts.Window
	if l.opts.Selector.Typed() {
		k.Type, k.Size = p.Type.Kind(), l.size
	}
	rows, shown := int64(1), w.has(l.rows)
	if l.onlyLists {
		rows, shown = k.NodeCount, len(k.Nodes) > 0 || k.NodeCount == 0 && w.has(l.rows+int64(len(l.keys)))
	}
	if shown || l.rows == 0 {
		k.Key = append(text.Bytes{}, p.b.Key(p.Record)...)
	}
	if l.rows == 0 {
		l.first = k
	}
	if !l.onlyLists && hasManyNodes(k.Type) {
		k.Nodes = []Node{}
	}
	if l.rows += rows; shown {
		l.keys = append(l.keys, k)
	}
}

func (l *keyLens) finish(r *Report, _ *walk.Result) error {
	w, only := l.opts.Window, []Key{l.first}
	switch {
	case l.onlyLists:
		r.Lists, r.Paging = l.keys, w.over(l.rows)
	case l.rows != 1:
		r.Keys, r.Paging, r.rowsAreKeys = l.keys, w.over(l.rows), true
	case l.first.Type == "list":
		r.Lists, r.Paging = only, w.over(l.first.NodeCount)
	case hasManyNodes(l.first.Type):
		r.Keys, r.Paging = only, w.over(l.first.NodeCount)
	case l.blobs != nil:
		r.Keys, r.Views = only, l.blobs
	default:
		r.Keys, r.Views = only, []View{l.record}
	}
	return nil
}
