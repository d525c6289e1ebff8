package stats

import (
	_ "embed"
	"strings"

	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
)

//go:embed keyspace.html
var keyspaceSource string

type pageKeyspace struct {
	Origin   string
	Leads    []lead
	Sections []pageSection
	Nodes    []string
}

type pageSection struct {
	Title, Note string
	Narrow      bool // two fit side by side
	Bars        bool
	Headings    []pageCell
	Lines       []pageLine
}

type pageLine struct {
	Cells  []pageCell
	Width  string // percent
	Detail bool
}

type pageCell struct {
	Text   string
	Figure bool
}

func (r *Report) drawKeyspace(p *page) {
	t := &r.Totals
	p.Keyspace, p.Summary = &pageKeyspace{Origin: r.origin(), Leads: r.leads(), Nodes: r.nodeSummary()}, r.caveats()
	p.Cards = []pageCard{
		{"memory", text.Size(t.MemoryBytes)},
		{"never expires", text.Size(t.PersistentBytes)},
		{"keys", text.Int(t.Keys)},
		{"stored in the file", text.Size(t.StoredBytes)},
	}
	if r.selective {
		p.Cards[2].Label = "selected keys"
	}
	for _, s := range r.sections(pageNameWidth) {
		p.Keyspace.Sections = append(p.Keyspace.Sections, s.draw(t.MemoryBytes))
	}
}

func (s *section) draw(whole int64) pageSection {
	const mostInNarrow = 4
	drawn := pageSection{Title: s.title, Note: s.note, Narrow: len(s.headings) <= mostInNarrow, Bars: s.headings[len(s.headings)-1] == shareHeading}
	cells := func(texts []string) (all []pageCell) {
		for i, t := range texts {
			all = append(all, pageCell{t, strings.HasPrefix(s.headings[i], ">")})
		}
		return all
	}
	drawn.Headings = cells(plainHeadings(s.headings))
	for l := range s.lines {
		if len(drawn.Lines) == report.RowsPerTable {
			drawn.Note = strings.TrimSpace(drawn.Note + " Only the first are shown; -f json has them all.")
			break
		}
		drawn.Lines = append(drawn.Lines, pageLine{cells(l.cells), width(l.memory, whole), l.detail})
	}
	return drawn
}
