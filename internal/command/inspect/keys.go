package inspect

import (
	"errors"
	"fmt"
	"math"

	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A List is a key, and those of its nodes that are shown.
type List struct {
	DB        int        `json:"db"`
	Key       text.Bytes `json:"key"`
	Encoding  string     `json:"encoding"`
	Offset    int64      `json:"offset"`
	Length    int64      `json:"length"`
	NodeCount int64      `json:"node_count"`
	Damaged   bool       `json:"damaged,omitempty"`
	Nodes     []Node     `json:"nodes"`
}

// A Node is one node of a list, or one element of a linked list.
type Node struct {
	Index       int64   `json:"index"`
	Offset      int64   `json:"offset"`
	Container   string  `json:"container"`
	Entries     int64   `json:"entries"`
	PackedBytes int     `json:"packed_bytes"`
	StoredBytes int     `json:"stored_bytes"`
	Compressed  bool    `json:"compressed"`
	FullPercent float64 `json:"full_percent"`
	Problem     string  `json:"problem,omitempty"`
}

type listLens struct {
	opts  Options
	lists []List
	open  List
	rows  int64 // in the lists before the open one
}

func (l *listLens) commit(b *walk.Batch) error {
	limits := value.NodeLimitsOf(l.opts.Fill)
	for i := range b.Records {
		r := &b.Records[i]
		if !l.opts.Selector.Picks(&b.Batch, r) {
			continue
		}
		list := &l.open
		if r.First {
			*list = List{DB: int(r.DB), Encoding: r.Type.Encoding(), Offset: r.Offset, Nodes: []Node{}}
		}
		list.Damaged = list.Damaged || r.Broken
		for j, it := range b.Items(r) {
			if l.opts.Window.has(l.rows + list.NodeCount) {
				n := Node{r.Index + int64(j), it.Offset, it.Role.String(), int64(it.Count), it.Size, it.Stored, it.Compressed(), math.Round(10*limits.Percent(&it)) / 10, ""}
				if fault := b.Fault(&it); fault != nil {
					n.Problem = finding.Of(fault).Message
				}
				list.Nodes = append(list.Nodes, n)
			}
			list.NodeCount++
			list.Length += int64(it.Count)
			list.Damaged = list.Damaged || !it.Sound()
		}
		if r.Last && l.opts.Selector.LongEnough(list.Length) {
			if len(list.Nodes) > 0 || list.NodeCount == 0 && l.opts.Window.has(l.rows+int64(len(l.lists))) {
				list.Key = append(text.Bytes{}, b.Key(r)...)
				l.lists = append(l.lists, *list)
			}
			l.rows += list.NodeCount
		}
	}
	return nil
}

func (l *listLens) finish(r *Report, _ *walk.Result) error {
	r.Lists, r.Nodes = l.lists, &Paging{Skip: l.opts.Window.Skip, Total: l.rows}
	for _, list := range l.lists {
		r.Nodes.Shown += int64(len(list.Nodes))
	}
	return nil
}

func (l List) write(p *report.Page) {
	line := fmt.Sprintf("db %d, key %s: a %s at offset %d, with %s in %s", l.DB, text.Short(l.Key, valueWidth), l.Encoding, l.Offset,
		text.Count(l.Length, "element"), text.Count(l.NodeCount, "node"))
	if l.Damaged {
		line += p.Paint(report.Bad, ", damaged")
	}
	p.Paragraph(line)
	var rows [][]string
	for _, n := range l.Nodes {
		entries, ratio := text.Int(n.Entries), "raw"
		full := fmt.Sprintf("%4.0f%% %s", n.FullPercent, report.Bar(int64(min(n.FullPercent, 100)*10), 1000, 12))
		if n.Compressed {
			ratio = text.Ratio(n.PackedBytes, n.StoredBytes)
		}
		if n.Problem != "" {
			entries, full = "?", p.Paint(report.Bad, "damaged")
		}
		rows = append(rows, []string{text.Int(n.Index), text.Int(n.Offset), n.Container, entries, text.Int(n.PackedBytes), text.Int(n.StoredBytes), ratio, full})
	}
	if len(rows) > 0 {
		p.Table([]string{">NODE", ">OFFSET", "CONTAINER", ">ENTRIES", ">PACKED", ">STORED", ">RATIO", "FULL"}, rows)
	}
}

// ErrNoList says that a node was asked for, of no list.
var ErrNoList = errors.New("no list is selected")

// A nodeLens annotates one node of the one selected list.
type nodeLens struct {
	opts    Options
	matches int
	nodes   int64
	views   []View
}

func (l *nodeLens) commit(b *walk.Batch) error {
	for i := range b.Records {
		r := &b.Records[i]
		if !l.opts.Selector.Picks(&b.Batch, r) {
			continue
		}
		if r.First {
			l.matches++
		}
		items := b.Items(r)
		l.nodes = r.Index + int64(len(items))
		if j := l.opts.Node - r.Index; l.matches == 1 && j >= 0 && j < int64(len(items)) {
			l.views = []View{nodeView(&b.Batch, &items[j], l.opts)}
		}
	}
	return nil
}

func nodeView(b *rdb.Batch, it *rdb.Item, opts Options) View {
	title := fmt.Sprintf("Node %d is a %s of %s", opts.Node, it.Role, text.Count(it.Size, "byte"))
	if !it.Compressed() {
		return newView(fmt.Sprintf("%s. Offsets are from its start, which is at %d.", title, it.DataOffset()), Fields(blobOf(b, it), 0), opts, nil)
	}
	title += fmt.Sprintf(", stored as %d of LZF at %d.", it.Stored, it.DataOffset())
	if fault := b.Fault(it); opts.LZF || fault != nil && finding.IsLZF(fault.Code) && fault.BlobOffset >= 0 && it.Size < blobHeader {
		return newView(title+" These are its tokens.", Fields(blob.Blob{Kind: blob.LZF, Data: b.Stored(it)}, it.DataOffset()), opts, nil)
	}
	return newView(title+" Offsets are in the decoded bytes; --lzf shows the tokens.", Fields(blobOf(b, it), 0), opts, nil)
}

// With less decoded than this, the tokens say more than the bytes.
const blobHeader = 16

func (l *nodeLens) finish(r *Report, _ *walk.Result) error {
	switch {
	case l.matches == 0:
		return ErrNoList
	case l.matches > 1:
		return fmt.Errorf("--node needs one list, but %d are selected; --key and --db choose one", l.matches)
	case l.views == nil:
		return fmt.Errorf("there is no node %d: the list's nodes are numbered from 0 to %d", l.opts.Node, l.nodes-1)
	}
	r.Views = l.views
	return nil
}
