package check

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
)

// SummaryLine reads like "3 files: 2 ok, 1 corrupt".
func (r *Report) SummaryLine() string {
	var parts []string
	for _, status := range []finding.Status{finding.OK, finding.Corrupt, finding.Failed, finding.Unsupported, finding.Unreadable} {
		if n := r.Summary[status]; n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", n, status))
		}
	}
	line := text.Count(r.Checked(), "file") + " checked"
	if len(parts) > 0 {
		line += ": " + strings.Join(parts, ", ")
	}
	if len(r.Skipped) > 0 {
		line += fmt.Sprintf("; %d passed over", len(r.Skipped))
	}
	return line
}

// Table writes the report for people.
func (r *Report) Table(p *report.Page) {
	const skippedShown = 20
	r.fileTable(p)
	for _, f := range r.Files() {
		p.FindingsIn(f.Path, f.Findings)
	}
	if len(r.Skipped) > 0 {
		p.Line()
	}
	for _, s := range r.Skipped[:min(len(r.Skipped), skippedShown)] {
		p.Line("Passed over ", s.Path.String(), ": ", s.Reason)
	}
	if more := len(r.Skipped) - skippedShown; more > 0 {
		p.Line("Passed over ", text.Int(more), " more, which -f json lists")
	}
	p.Line()
	p.Fail(r.Err())
	p.Line(r.SummaryLine())
}

func (r *Report) fileTable(p *report.Page) {
	headings := []string{"FILE", "STATUS", "MAGIC", "CHECKSUM", ">KEYS", ">LISTS"}
	if r.hasAOF {
		headings = append(headings, ">COMMANDS")
	}
	if slices.ContainsFunc(r.Targets, func(t *Target) bool { return t.signature != "" }) {
		headings = append(headings, "SIGNATURE")
	}
	var rows [][]string
	for _, f := range r.Files() {
		row := []string{f.Path.String(), p.Status(f.Status), f.Magic, string(f.Checksum), text.Int(f.Keys), text.Int(f.KeysByType["list"])}
		if f.Commands != nil {
			row = append(row, text.Int(*f.Commands))
		} else if r.hasAOF {
			row = append(row, "")
		}
		if rows = append(rows, append(row, f.Signature)[:len(headings)]); len(rows) == report.RowsPerTable {
			p.Table(headings, rows)
			rows = rows[:0]
		}
	}
	if len(rows) > 0 {
		p.Table(headings, rows)
	}
}

// JSON writes a document that is r, or starts with its fields.
func JSON[T any](w io.Writer, r *Report, document T) error {
	err := report.JSONWithRows(w, document, func(yield func(File) bool) {
		for _, f := range r.Files() {
			if !yield(f) {
				return
			}
		}
	})
	return cmp.Or(err, r.Err())
}

// NothingFound is the complaint when there was no file to judge.
func (r *Report) NothingFound() string {
	if r.otherShares > 0 {
		return "found no snapshot to check in this share, as --shard has more shares than the " + text.Count(r.otherShares, "file")
	}
	return "found no snapshot to check"
}

// GitHub writes the report as workflow commands, which become annotations.
func (r *Report) GitHub(p *report.Page) {
	levels := map[finding.Severity]string{finding.Error: "error", finding.Warning: "warning", finding.Note: "notice"}
	// The runner needs less, but this way no "::" of a user's is in the log at all.
	data := strings.NewReplacer("%", "%25", "::", `:\x3a`)
	property := strings.NewReplacer("%", "%25", ":", "%3A", ",", "%2C")
	annotate := func(level, properties, message string) {
		_, _ = fmt.Fprintf(p, "::%s %s::%s\n", level, properties, data.Replace(message)) // p keeps the error
	}
	for _, f := range r.Files() {
		for _, found := range f.Findings {
			annotate(levels[found.Severity], "file="+property.Replace(f.Path.String())+",title="+property.Replace(string(found.Code)),
				"In "+f.Path.String()+": "+found.Detail())
		}
	}
	if r.Checked() == 0 {
		annotate("error", "title=zltool check", r.NothingFound())
	}
	for _, s := range r.Skipped {
		p.Line(data.Replace("Passed over " + s.Path.String() + ": " + s.Reason))
	}
	p.Fail(r.Err())
	p.Line(r.SummaryLine())
}
