package stats

import (
	"fmt"
	"slices"

	"github.com/zltool/zltool/internal/render/report"
)

func (r *Report) keyspaceTable(p *report.Page) {
	if origin := r.origin(); origin != "" {
		p.Line(origin)
	}
	p.Line(p.Paint(report.Strong, r.headline()))
	for _, l := range r.leads() {
		p.Line(fmt.Sprintf("  %-16s", l.Label), l.Text)
	}
	if r.Totals.Keys == 0 {
		return
	}
	for _, caveat := range r.caveats() {
		p.Paragraph(caveat)
	}
	for _, s := range r.sections(nameWidth) {
		s.print(p, r.Totals.MemoryBytes)
	}
	if p.Fail(r.keys.err); r.onlyLists {
		p.Heading("The nodes of the lists")
		for _, line := range r.nodeSummary() {
			p.Paragraph(line)
		}
		r.nodeCharts(p)
	}
}

func (s *section) print(p *report.Page, whole int64) {
	const barWidth = 12
	headings := s.headings
	if p.Heading(s.title); s.bars {
		headings = append(slices.Clip(headings), "")
	}
	longTable(p, headings, func(yield func([]string) bool) {
		for l := range s.lines {
			switch {
			case s.bars && l.detail:
				l.cells = append(l.cells, "")
			case s.bars:
				l.cells = append(l.cells, report.Bar(l.memory, whole, barWidth))
			}
			if !yield(l.cells) {
				return
			}
		}
	})
	if s.note != "" {
		p.Paragraph(s.note)
	}
}
