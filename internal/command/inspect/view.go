package inspect

import (
	"encoding/hex"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
)

// A Window bounds long output. A Limit of 0 is none.
type Window struct {
	Skip, Limit int64
	// Aimed says that Skip was asked for, and must not move to show a fault.
	Aimed bool
}

func (w Window) has(row int64) bool { return row >= w.Skip && (w.Limit == 0 || row-w.Skip < w.Limit) }

// A Paging says which rows of how many are shown.
type Paging struct {
	Skip  int64 `json:"skip"`
	Shown int64 `json:"shown"`
	Total int64 `json:"total"`
}

func (g Paging) hint(p *report.Page, noun string) {
	if g.Shown == g.Total {
		return
	}
	line := fmt.Sprintf("Shown: %d of %s, after the first %d.", g.Shown, text.Count(g.Total, noun), g.Skip)
	if next := g.Skip + g.Shown; next < g.Total {
		line += fmt.Sprintf(" --skip %d shows the next, and --limit 0 all.", next)
	}
	p.Line(line)
}

// A View is annotated bytes.
type View struct {
	Title  string  `json:"title"`
	Fields []Field `json:"fields"`
	Paging
	// Marked is the byte that was asked about.
	Marked *int64 `json:"marked,omitempty"`

	unit string // what Field.Entry counts
	full bool
}

const (
	bytesPerLine = 12
	bytesShown   = 3 * bytesPerLine
	around       = 4 // fields before the one of interest
)

// newView keeps the fields in a window. Unless it is aimed, the window moves to
// a marked byte or to the first fault.
func newView(title string, fields iter.Seq[Field], opts Options, marked *int64) View {
	v, w := View{Title: title, Fields: []Field{}, Marked: marked, unit: "ENTRY", full: opts.Full}, opts.Window
	if !w.Aimed {
		var row int64
		for f := range fields {
			if marked == nil && f.BadOffset != nil || marked != nil && f.holds(*marked) {
				if marked != nil {
					w.Limit = 2*around + 1
				}
				if marked != nil || !w.has(row+around) {
					w.Skip = max(row-around, 0)
				}
				break
			}
			row++
		}
	}
	for f := range fields {
		if w.has(v.Total) {
			v.Fields = append(v.Fields, v.keep(f))
		}
		v.Total++
	}
	v.Skip, v.Shown = w.Skip, int64(len(v.Fields))
	return v
}

func (f Field) holds(offset int64) bool { return offset >= f.Offset && offset < f.Offset+int64(f.Size) }

// keep copies the lines of a field that are shown: its first, and the one with
// a byte of interest.
func (v *View) keep(f Field) Field {
	const hexInJSON = 256
	f.Hex = hex.EncodeToString(f.data[:min(len(f.data), hexInJSON)])
	if v.full {
		f.Hex = hex.EncodeToString(f.data)
	}
	for at := 0; at < len(f.data); at += bytesPerLine {
		line := Field{Offset: f.Offset + int64(at), Size: min(bytesPerLine, len(f.data)-at)}
		if v.full || at < bytesShown || f.BadOffset != nil && line.holds(*f.BadOffset) || v.Marked != nil && line.holds(*v.Marked) {
			f.lines = append(f.lines, hexLine{line.Offset, slices.Clone(f.data[at : at+line.Size])})
		}
	}
	f.data = nil
	return f
}

type hexLine struct {
	offset int64
	data   []byte
}

const hexWidth = 3 * bytesPerLine

func (v View) write(p *report.Page) {
	const layout = "%8s  %-*s %5s  %-11s %s"
	row := func(offset, bytes, entry, name, value string) {
		const room = report.Width - 8 - 2 - hexWidth - 1 - 5 - 2 - 11 - 1
		p.Line(strings.TrimRight(fmt.Sprintf(layout, offset, hexWidth, bytes, entry, name, text.Fit(value, room, false)), " "))
	}
	p.Paragraph(v.Title)
	p.Line(p.Paint(report.Strong, fmt.Sprintf(layout, "OFFSET", hexWidth, "BYTES", v.unit, "FIELD", "VALUE")))
	for _, f := range v.Fields {
		entry, name, value, next := "", f.Name, f.Value, f.Offset
		if f.Entry != nil {
			entry = text.Int(*f.Entry)
		}
		for _, line := range f.lines {
			if line.offset > next {
				row("", "… "+text.Count(line.offset-next, "byte"), "", "", "")
			}
			row(text.Int(line.offset), fmt.Sprintf("% x", line.data), entry, name, value)
			entry, name, value, next = "", "", "", line.offset+int64(len(line.data))
			line.point(p, v.Marked, report.Caution, "this byte")
			line.point(p, f.BadOffset, report.Bad, f.Problem)
		}
		if left := f.Offset + int64(f.Size) - next; left > 0 {
			row("", "… "+text.Count(left, "more byte")+" (--full)", "", "", "")
		}
	}
	v.hint(p, "field")
}

func (l hexLine) point(p *report.Page, at *int64, tone report.Tone, words string) {
	if at == nil || *at < l.offset || *at >= l.offset+int64(len(l.data)) {
		return
	}
	indent, mark := 10+3*int(*at-l.offset), "^^ "
	for _, line := range report.Wrap(words, report.Width-indent-len(mark)) {
		p.Line(strings.Repeat(" ", indent), p.Paint(tone, mark+line))
		mark = "   "
	}
}
