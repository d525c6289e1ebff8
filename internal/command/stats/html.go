package stats

import (
	"bufio"
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"strings"

	"github.com/zltool/zltool/internal/command/shared/filemap"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
)

//go:embed page.html
var pageSource string

type page struct {
	Name     string
	Magic    string
	Status   finding.Status
	Flawed   bool
	Replay   string
	Size     string
	Cards    []pageCard
	Summary  []string
	Strip    []pageBar
	Legend   []pageBar
	Findings []finding.Finding
	Charts   []pageChart
	Tables   []pageTable
	Hints    []string
	Keyspace *pageKeyspace
}

type pageCard struct{ Label, Value string }

type pageBar struct {
	Label, Figure, Share string
	Use                  filemap.Use
	Width                string // percent
}

type pageChart struct {
	Title, Unit string
	Bars        []pageBar
}

type pageTable struct {
	Title      string
	Headings   []string
	Rows       [][]string
	NameColumn int
	Note       string
}

func width(part, whole int64) string {
	return fmt.Sprintf("%.3f", 100*float64(part)/float64(max(whole, 1)))
}

func plainHeadings(headings []string) (plain []string) {
	for _, h := range headings {
		plain = append(plain, strings.ToLower(strings.TrimPrefix(h, ">")))
	}
	return plain
}

// HTML writes one page that needs no network and runs no script. The report
// must have been made with Options.Map.
func (r *Report) HTML(w io.Writer, name string) error {
	p := page{Name: text.Quote(name), Magic: r.Magic, Status: r.Status, Size: text.Size(r.fileMap.Size()), Findings: r.Findings}
	if p.Flawed = r.flawed(); r.Replay != nil {
		p.Replay = r.Replay.Caveat()
	}
	if r.drawMap(&p); r.Keyspace == nil {
		r.drawLists(&p)
	} else {
		r.drawKeyspace(&p)
	}
	if r.Keyspace == nil || r.Totals.Lists > 0 {
		r.drawNodes(&p)
	}
	layout, err := template.New("page").Parse(pageSource + keyspaceSource)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	return cmp.Or(r.lists.err, r.keys.err, layout.Execute(out, p), out.Flush())
}

const (
	pageNameWidth = 4 * nameWidth
	cutShort      = "Only the first are shown; -f csv has them all."
)

func (r *Report) drawLists(p *page) {
	for i, value := range r.Totals.cells() {
		p.Cards = append(p.Cards, pageCard{plainHeadings(totalHeadings)[i], value})
	}
	if share := r.listShare(); share != "" {
		p.Summary = []string{share}
	}
	p.Summary = append(p.Summary, r.summary()...)
	lists := pageTable{Title: r.listsTitle(), Headings: plainHeadings(listHeadings), NameColumn: 1}
	for k := range r.lists.rows() {
		if len(lists.Rows) == report.RowsPerTable {
			lists.Note = cutShort
			break
		}
		lists.Rows = append(lists.Rows, k.listCells(pageNameWidth))
	}
	p.Tables = []pageTable{lists, {Title: "By prefix", Headings: append([]string{"prefix"}, plainHeadings(totalHeadings)...), Rows: r.prefixRows(), Note: r.prefixNote()}}
}

func (r *Report) drawNodes(p *page) {
	for _, c := range r.charts() {
		drawn := pageChart{Title: c.Title, Unit: c.Unit}
		largest, total := c.extent()
		for _, b := range c.Buckets {
			drawn.Bars = append(drawn.Bars, pageBar{Label: b.Label, Figure: text.Int(b.Count), Share: report.Percent(b.Count, total), Width: width(b.Count, largest)})
		}
		p.Charts = append(p.Charts, drawn)
	}
	for _, h := range r.Hints {
		p.Hints = append(p.Hints, h.sentence())
	}
}

func (r *Report) drawMap(p *page) {
	const stretches = 400
	size, strip := r.fileMap.Size(), r.fileMap.Strip(stretches)
	for i := 0; i < len(strip); {
		run := strip[i]
		for i++; i < len(strip) && strip[i].Use == run.Use; i++ {
			run.Bytes += strip[i].Bytes
		}
		label := fmt.Sprintf("%s, at offsets %d to %d", run.Use, *run.Offset, *run.Offset+run.Bytes)
		p.Strip = append(p.Strip, pageBar{Label: label, Use: run.Use, Width: width(run.Bytes, size)})
	}
	for _, total := range r.fileMap.Totals() {
		p.Legend = append(p.Legend, pageBar{Use: total.Use, Figure: text.Size(total.Bytes), Share: report.Percent(total.Bytes, size)})
	}
}
