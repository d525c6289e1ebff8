package stats

import (
	"fmt"
	"iter"
	"strings"

	"github.com/zltool/zltool/internal/command/shared/prefix"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
)

const nameWidth = 32

type chart struct {
	Title, Unit string
	Buckets     []Bucket
}

func (r *Report) charts() []chart {
	h := r.Histograms
	return []chart{
		{fmt.Sprintf("Node fill, against fill %d", r.Fill), "nodes", h.NodeFill},
		{"Element size", "elements", h.ElementSize},
		{"Entry encoding", "elements", h.EntryEncoding},
		{"LZF ratio", "nodes", h.LZFRatio},
	}
}

func (c chart) extent() (largest, total int64) {
	for _, b := range c.Buckets {
		largest, total = max(largest, b.Count), total+b.Count
	}
	return largest, total
}

// nodeSummary is the prose on the lists' nodes, a sentence a line.
func (r *Report) nodeSummary() []string {
	b := r.Bytes
	lines := []string{
		fmt.Sprintf("Payload is %s and overhead %s, %s of the packed bytes.", text.Size(b.Payload), text.Size(b.Overhead), report.Percent(b.Overhead, r.Totals.PackedBytes)),
	}
	if b.LZFStored > 0 {
		lines = append(lines, fmt.Sprintf("LZF stores %s in %s (%s).", text.Size(b.LZFPacked), text.Size(b.LZFStored), text.Ratio(b.LZFPacked, b.LZFStored)))
	}
	return append(lines,
		fmt.Sprintf("In memory: about %s as linked lists, %s as ziplists, %s as quicklists.",
			text.Size(r.Layouts.LinkedList), text.Size(r.Layouts.Ziplist), text.Size(r.Layouts.Quicklist)))
}

func (r *Report) summary() []string {
	return append(r.nodeSummary(), fmt.Sprintf("%s Fill is %d, depth %d.", r.model.Caveat(), r.Fill, r.Depth))
}

func (f Figures) cells() []string {
	return []string{text.Int(f.Nodes), text.Size(f.StoredBytes), text.Size(f.PackedBytes), text.Size(f.MemoryBytes)}
}

func (t Totals) cells() []string {
	return append([]string{text.Int(t.Lists), text.Int(t.Elements)}, t.Figures.cells()...)
}

func (k *row) lengthCell() string {
	if k.damaged {
		return text.Int(k.length) + "+?"
	}
	return text.Int(k.length)
}

func (k *row) listCells(width int) []string {
	return append([]string{text.Int(k.db), text.Short(k.key, width), k.lengthCell()}, k.cells()...)
}

func (r *Report) prefixRows() (rows [][]string) {
	for _, p := range r.Prefixes {
		rows = append(rows, append([]string{prefix.Label(p.Prefix, nameWidth-6)}, p.cells()...))
	}
	if r.OtherPrefixes.Lists > 0 {
		rows = append(rows, append([]string{prefix.Others}, r.OtherPrefixes.cells()...))
	}
	return rows
}

func (r *Report) prefixNote() string {
	if !r.PrefixesPartial {
		return ""
	}
	return "There were too many prefixes to follow, so these are lower bounds. No prefix's memory is short by more than " + text.Size(r.PrefixErrorBytes) + "."
}

func (h Hint) sentence() string {
	var places []string
	for _, e := range h.Examples {
		places = append(places, fmt.Sprintf("%s node %d", text.Short(e.Key, nameWidth), e.Node))
	}
	return h.Message + ". See " + strings.Join(places, ", ") + "."
}

var (
	totalHeadings = []string{">LISTS", ">ELEMENTS", ">NODES", ">STORED", ">PACKED", ">MEMORY"}
	listHeadings  = []string{">DB", "KEY", ">LENGTH", ">NODES", ">STORED", ">PACKED", ">MEMORY"}
)

func (r *Report) listsTitle() string {
	if r.lists.n == 0 {
		return "Every list"
	}
	return "Largest lists"
}

func (r *Report) flawed() bool { return r.Status != finding.OK && !r.Replay.Explains(r.Status) }

// Table writes the report for people.
func (r *Report) Table(p *report.Page) {
	if r.Replay != nil {
		p.Paragraph(r.Replay.Caveat())
	}
	if r.flawed() {
		p.Line(p.Paint(report.Bad, "The file is "+string(r.Status)+", so these figures are of what is intact."))
	}
	if r.Keyspace != nil {
		r.keyspaceTable(p)
		return
	}
	p.Table(totalHeadings, [][]string{r.Totals.cells()})
	if share := r.listShare(); share != "" {
		p.Paragraph(share)
	}
	if r.Totals.Lists == 0 {
		return
	}
	for _, line := range r.summary() {
		p.Paragraph(line)
	}
	p.Heading(r.listsTitle())
	longTable(p, listHeadings, func(yield func([]string) bool) {
		for k := range r.lists.rows() {
			if !yield(k.listCells(nameWidth)) {
				return
			}
		}
	})
	p.Fail(r.lists.err)
	p.Heading("By prefix")
	p.Table(append([]string{"PREFIX"}, totalHeadings...), r.prefixRows())
	if r.PrefixesPartial {
		p.Paragraph(r.prefixNote())
	}
	r.nodeCharts(p)
}

func longTable(p *report.Page, headings []string, all iter.Seq[[]string]) {
	var rows [][]string
	for cells := range all {
		if rows = append(rows, cells); len(rows) == report.RowsPerTable {
			p.Table(headings, rows)
			rows = rows[:0]
		}
	}
	if len(rows) > 0 {
		p.Table(headings, rows)
	}
}

func (r *Report) nodeCharts(p *report.Page) {
	for _, c := range r.charts() {
		p.Heading(c.Title + " (" + c.Unit + ")")
		largest, total := c.extent()
		for _, b := range c.Buckets {
			p.Line(strings.TrimRight(fmt.Sprintf("  %-16s %11d %6s  %s", b.Label, b.Count, report.Percent(b.Count, total), report.Bar(b.Count, largest, 50)), " "))
		}
	}
	if len(r.Hints) > 0 {
		p.Heading("Worth a look")
	}
	for _, h := range r.Hints {
		p.Paragraph(h.sentence())
	}
}
