package inspect

import (
	"encoding/hex"
	"fmt"
	"iter"
	"slices"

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

// overlaps reports whether it has one of some rows that start at first.
func (w Window) overlaps(first, rows int64) bool {
	return w.Skip < first+rows && w.has(max(first, w.Skip))
}

func (w Window) over(rows int64) *Paging {
	g := &Paging{Skip: w.Skip, Shown: max(rows-w.Skip, 0), Total: rows}
	if w.Limit > 0 {
		g.Shown = min(g.Shown, w.Limit)
	}
	return g
}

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

	unit   string
	full   bool
	window Window
	recent []Field // the last few, in case the window moves to what is added next
}

const (
	bytesPerLine = 12
	besideRoles  = 8 // bytes a line, to leave them a column
	linesShown   = 3
	around       = 4 // fields before the one of interest
)

// What Field.Entry counts.
const (
	byEntry = "ENTRY"
	byNode  = "NODE"
)

func startView(title string, opts Options, marked *int64) View {
	return View{Title: title, Fields: []Field{}, Paging: Paging{Skip: opts.Window.Skip}, Marked: marked, unit: byEntry, full: opts.Full, window: opts.Window}
}

func newView(title string, fields iter.Seq[Field], opts Options, marked *int64) View {
	v := startView(title, opts, marked)
	v.add(fields)
	return v
}

// add keeps the fields that are in the window.
func (v *View) add(fields iter.Seq[Field]) {
	if !v.window.Aimed {
		v.aim(fields)
	}
	var last [around]Field
	first := v.Total
	for f := range fields {
		if v.window.has(v.Total) {
			v.Fields = append(v.Fields, v.keep(f))
		}
		last[v.Total%around] = f
		v.Total++
	}
	for row := max(first, v.Total-around); row < v.Total && !v.window.Aimed; row++ {
		v.recent = append(v.recent[max(len(v.recent)+1-around, 0):], v.keep(last[row%around]))
	}
	v.Skip, v.Shown = v.window.Skip, int64(len(v.Fields))
}

// addPart spares describing the fields of a huge value that are not shown.
func (v *View) addPart(p *part) {
	if p.rows > 0 && !v.window.overlaps(v.Total, p.rows) && (v.window.Aimed || len(p.errors()) == 0) {
		v.Total, v.recent = v.Total+p.rows, nil
	} else {
		v.add(p.fields())
	}
}

// aim moves the window to the marked byte, or else to the first fault.
func (v *View) aim(fields iter.Seq[Field]) {
	w, row := &v.window, v.Total
	for f := range fields {
		if v.Marked == nil && f.BadOffset != nil || v.Marked != nil && f.holds(*v.Marked) {
			if w.Aimed = true; v.Marked != nil {
				w.Limit = 2*around + 1
			}
			if v.Marked != nil || !w.has(row+around) {
				v.moveTo(row - around)
			}
			return
		}
		row++
	}
}

// moveTo starts the window at a row, or as near as the recent fields reach.
func (v *View) moveTo(row int64) {
	oldest := v.Total - int64(len(v.recent))
	v.window.Skip, v.Fields = max(row, oldest), v.Fields[:0]
	for i, f := range v.recent {
		if v.window.has(oldest + int64(i)) {
			v.Fields = append(v.Fields, f)
		}
	}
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
	perLine := bytesPerLine
	if f.Role != "" {
		perLine = besideRoles
	}
	for at := 0; at < len(f.data); at += perLine {
		line := Field{Offset: f.Offset + int64(at), Size: min(perLine, len(f.data)-at)}
		if v.full || at < linesShown*perLine || f.BadOffset != nil && line.holds(*f.BadOffset) || v.Marked != nil && line.holds(*v.Marked) {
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
