package inspect

import (
	"fmt"
	"strings"

	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
)

func (r *Report) writeKeys(p *report.Page) {
	for _, l := range r.Lists {
		l.writeList(p)
	}
	switch {
	case r.rowsAreKeys:
		writeOverview(p, r.Keys)
		if r.Paging.hint(p, "key"); r.Paging.Total == 0 {
			p.Line("No key is selected.")
		}
	case len(r.Keys) == 1:
		r.Keys[0].writeTitle(p)
		if r.Paging != nil {
			r.Keys[0].writeStreamNodes(p)
			r.Paging.hint(p, "node")
			p.Line("--node N shows a node's entries, and --record the groups.")
		}
	case r.Paging != nil:
		if r.Paging.hint(p, "node"); r.Paging.Total == 0 {
			p.Line("No list is selected.")
		}
	}
}

func (k Key) writeLine(p *report.Page, what, holds string) {
	line := fmt.Sprintf("db %d, key %s: %s at offset %d, %s", k.DB, text.Short(k.Key, valueWidth), withArticle(what), k.Offset, holds)
	if k.Damaged {
		line += p.Paint(report.Bad, ", damaged")
	}
	p.Paragraph(line)
}

// units are what the length of a type counts.
var units = map[string]string{"hash": "field", "set": "member", "zset": "member", "array": "element", "stream": "entry"}

func (k Key) writeTitle(p *report.Page) {
	what, holds := k.Type, "of "+text.Count(k.Size, "byte")
	if k.Encoding != k.Type {
		what += " (" + k.Encoding + ")"
	}
	if unit := units[k.Type]; unit != "" && !k.Damaged {
		holds += ", with " + text.Count(k.Length, unit)
	}
	if k.Type == "stream" {
		holds += " in " + text.Count(k.NodeCount, "node")
	}
	k.writeLine(p, what, holds)
}

func writeOverview(p *report.Page, keys []Key) {
	const keyWidth, encodingWidth = 22, 16
	var rows [][]string
	for _, k := range keys {
		length := text.Int(k.Length)
		if k.Damaged {
			length = p.Paint(report.Bad, "damaged")
		}
		encoding := strings.NewReplacer(" with field ", "+", " with member ", "+").Replace(k.Encoding)
		rows = append(rows, []string{
			text.Int(k.DB), text.Short(k.Key, keyWidth), k.Type, text.Fit(encoding, encodingWidth, false), text.Int(k.Offset), text.Int(k.Size), length, text.Int(k.NodeCount),
		})
	}
	if len(rows) > 0 {
		p.Table([]string{">DB", "KEY", "TYPE", "ENCODING", ">OFFSET", ">SIZE", ">LENGTH", ">NODES"}, rows)
	}
}

func (n Node) ratio() string {
	if n.Compressed {
		return text.Ratio(n.PackedBytes, n.StoredBytes)
	}
	return "raw"
}

func (k Key) writeList(p *report.Page) {
	k.writeLine(p, k.Encoding, fmt.Sprintf("with %s in %s", text.Count(k.Length, "element"), text.Count(k.NodeCount, "node")))
	var rows [][]string
	for _, n := range k.Nodes {
		entries, percent := text.Int(n.Entries), *n.FullPercent
		full := fmt.Sprintf("%4.0f%% %s", percent, report.Bar(int64(min(percent, 100)*10), 1000, 12))
		if n.Problem != "" {
			entries, full = "?", p.Paint(report.Bad, "damaged")
		}
		rows = append(rows, []string{text.Int(n.Index), text.Int(n.Offset), n.Container, entries, text.Int(n.PackedBytes), text.Int(n.StoredBytes), n.ratio(), full})
	}
	if len(rows) > 0 {
		p.Table([]string{">NODE", ">OFFSET", "CONTAINER", ">ENTRIES", ">PACKED", ">STORED", ">RATIO", "FULL"}, rows)
	}
}

func (k Key) writeStreamNodes(p *report.Page) {
	var rows [][]string
	for _, n := range k.Nodes {
		entries := text.Int(n.Entries)
		if n.Problem != "" {
			entries = p.Paint(report.Bad, "damaged")
		}
		rows = append(rows, []string{text.Int(n.Index), text.Int(n.Offset), n.ID, entries, text.Int(n.PackedBytes), text.Int(n.StoredBytes), n.ratio()})
	}
	if len(rows) > 0 {
		p.Table([]string{">NODE", ">OFFSET", "MASTER ID", ">IN LISTPACK", ">PACKED", ">STORED", ">RATIO"}, rows)
	}
}
