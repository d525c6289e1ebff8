package inspect

import (
	"fmt"
	"slices"
	"strings"

	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
)

const (
	hexWidth  = 3 * bytesPerLine
	roleWidth = 3 * (bytesPerLine - besideRoles)
	// nameColumn is where a field's name starts.
	nameColumn = 8 + 2 + hexWidth + 1 + 5 + 2
)

// columns lays a row out. A role takes the room of the bytes that its lines do without.
func columns(offset, bytes, role, entry, name, value string) string {
	const room = report.Width - nameColumn - 11 - 1
	if role != "" {
		bytes = fmt.Sprintf("%-*s %s", hexWidth-roleWidth-1, bytes, role)
	}
	return strings.TrimRight(fmt.Sprintf("%8s  %-*s %5s  %-11s %s", offset, hexWidth, bytes, entry, name, text.Fit(value, room, false)), " ")
}

func (v View) write(p *report.Page) {
	heading := ""
	if slices.ContainsFunc(v.Fields, func(f Field) bool { return f.Role != "" }) {
		heading = "ROLE"
	}
	p.Paragraph(v.Title)
	p.Line(p.Paint(report.Strong, columns("OFFSET", "BYTES", heading, v.unit, "FIELD", "VALUE")))
	for i, f := range v.Fields {
		if i > 0 && f.Role != "" && v.Fields[i-1].Role != "" && *v.Fields[i-1].Entry == *f.Entry {
			f.Role = "" // once an entry
		}
		f.write(p, v.Marked)
	}
	v.hint(p, "field")
}

func (f Field) write(p *report.Page, marked *int64) {
	role, entry, name, value, next := string(f.Role), "", f.Name, f.Value, f.Offset
	if f.Entry != nil {
		entry = text.Int(*f.Entry)
	}
	for _, line := range f.lines {
		if line.offset > next {
			p.Line(columns("", "… "+text.Count(line.offset-next, "byte"), "", "", "", ""))
		}
		p.Line(columns(text.Int(line.offset), fmt.Sprintf("% x", line.data), role, entry, name, value))
		role, entry, name, value, next = "", "", "", "", line.offset+int64(len(line.data))
		line.point(p, marked, report.Caution, "this byte")
		line.point(p, f.BadOffset, report.Bad, f.Problem)
	}
	if left := f.Offset + int64(f.Size) - next; left > 0 {
		p.Line(columns("", "… "+text.Count(left, "more byte")+" (--full)", "", "", "", ""))
	}
	if f.Meaning != "" {
		p.Line(strings.Repeat(" ", nameColumn), text.Fit("= "+f.Meaning, report.Width-nameColumn, false))
	}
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
