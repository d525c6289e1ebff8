// Package report holds what all reports are made of: tables, bars, JSON and
// lists of findings.
package report

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/mattn/go-runewidth"
	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/tw"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
)

// A Page builds a report for people. It keeps the first write error, which
// tablewriter would drop.
type Page struct {
	W      io.Writer
	Colour bool
	err    error
}

// Err returns the first error.
func (p *Page) Err() error { return p.err }

// Write implements [io.Writer].
func (p *Page) Write(b []byte) (n int, err error) {
	if p.err == nil {
		n, p.err = p.W.Write(b)
	}
	return n, p.err
}

// Line writes one line. Users' bytes in it must already be quoted. It never
// starts with "::", which a CI runner obeys.
func (p *Page) Line(parts ...string) {
	line := strings.Join(parts, "")
	if strings.HasPrefix(strings.TrimSpace(line), "::") {
		line = strings.Replace(line, ":", `\x3a`, 1)
	}
	_, _ = io.WriteString(p, line+"\n")
}

// Table writes a table. A heading that starts with ">" is of a column of
// figures. Cells must already be quoted, and are shown whole.
func (p *Page) Table(headings []string, rows [][]string) {
	names, aligns := make([]string, len(headings)), make([]tw.Align, len(headings))
	for i, heading := range headings {
		name, figures := strings.CutPrefix(heading, ">")
		if names[i], aligns[i] = name, tw.AlignLeft; figures {
			aligns[i] = tw.AlignRight
		}
	}
	cells := tw.CellConfig{
		Formatting: tw.CellFormatting{AutoFormat: tw.Off, AutoWrap: tw.WrapNone},
		Alignment:  tw.CellAlignment{PerColumn: aligns},
	}
	var buf bytes.Buffer
	table := tablewriter.NewTable(&buf,
		tablewriter.WithConfig(tablewriter.Config{Header: cells, Row: cells}),
		tablewriter.WithTrimSpace(tw.Off))
	table.Header(names)
	err := table.Bulk(rows)
	if err == nil {
		err = table.Render()
	}
	p.Fail(err)
	_, _ = p.Write(buf.Bytes())
}

// Width is the terminal that reports are laid out for.
const Width = 100

// FitLast cuts the cells of the last column to the room that the others leave.
func FitLast(headings []string, rows [][]string) {
	const narrowest, padding = 12, 3
	last := len(headings) - 1
	room := Width - 1 - padding*len(headings)
	for column, heading := range headings[:last] {
		widest := len(strings.TrimPrefix(heading, ">"))
		for _, row := range rows {
			widest = max(widest, runewidth.StringWidth(row[column]))
		}
		room -= widest
	}
	for _, row := range rows {
		row[last] = text.Fit(row[last], max(room, narrowest), false)
	}
}

// A Tone is a colour with a meaning.
type Tone string

// The tones.
const (
	Good    Tone = "32"
	Bad     Tone = "1;31"
	Caution Tone = "33"
	Quiet   Tone = "2"
	Strong  Tone = "1"
)

// Paint colours s, if the page has colour.
func (p *Page) Paint(tone Tone, s string) string {
	if !p.Colour {
		return s
	}
	return "\x1b[" + string(tone) + "m" + s + "\x1b[0m"
}

// Status returns a status in its colour.
func (p *Page) Status(s finding.Status) string {
	switch s {
	case finding.OK:
		return p.Paint(Good, string(s))
	case finding.Unsupported:
		return p.Paint(Caution, string(s))
	}
	return p.Paint(Bad, string(s))
}

// Findings writes each finding as its code and place, then its message.
func (p *Page) Findings(findings []finding.Finding) {
	const messageWidth = Width - 6
	tones := map[finding.Severity]Tone{finding.Error: Bad, finding.Warning: Caution, finding.Note: Quiet}
	for _, f := range findings {
		place := f.Place()
		if place != "" {
			place = " at " + place
		}
		p.Line("  ", p.Paint(tones[f.Severity], string(f.Severity)), " ", string(f.Code), place)
		for _, line := range Wrap(f.Message, messageWidth) {
			p.Line("      ", line)
		}
	}
}

// Paragraph writes words in lines that fit.
func (p *Page) Paragraph(words string) {
	for _, line := range Wrap(words, Width) {
		p.Line(line)
	}
}

// Wrap breaks words at spaces.
func Wrap(words string, width int) []string {
	var lines []string
	for i, word := range strings.Split(words, " ") {
		last := len(lines) - 1
		if i == 0 || len(lines[last])+1+len(word) > width && word != "" {
			lines = append(lines, word)
		} else {
			lines[last] += " " + word
		}
	}
	return lines
}

// Bar draws part of whole, in at most width columns.
func Bar(part, whole int64, width int) string {
	if part <= 0 || whole <= 0 {
		return ""
	}
	eighths := max(int(float64(part)/float64(whole)*float64(8*width)), 1)
	return strings.Repeat("█", eighths/8) + []string{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"}[eighths%8]
}

// Percent reads like "12.5%".
func Percent(part, whole int64) string {
	if whole == 0 {
		return "-"
	}
	return fmt.Sprintf("%.1f%%", 100*float64(part)/float64(whole))
}

// FindingsIn writes an input's findings, if it has any, under its name.
func (p *Page) FindingsIn(path text.Bytes, findings []finding.Finding) {
	if len(findings) > 0 {
		p.Line()
		p.Line("In ", path.String(), ":")
		p.Findings(findings)
	}
}

// SortedKeys returns a map's keys in order, so that reports do not vary.
func SortedKeys[K cmp.Ordered, V any](m map[K]V) []K { return slices.Sorted(maps.Keys(m)) }

// RowsPerTable is where long output starts a new table, since tablewriter keeps every row.
const RowsPerTable = 1000

// Heading starts a section.
func (p *Page) Heading(title string) { p.Line("\n", p.Paint(Strong, title)) }

// Fail makes err the page's error, unless it has one.
func (p *Page) Fail(err error) { p.err = cmp.Or(p.err, err) }
