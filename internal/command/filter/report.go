package filter

import (
	"fmt"
	"strings"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Report says what was copied, or would be.
type Report struct {
	Status finding.Status `json:"status"` // the worst of the inputs'
	// Refused says why nothing can be written.
	Refused string `json:"refused,omitempty"`
	// Magic and Redis are the outputs' header, and the server that they name as their writer.
	Magic      string           `json:"magic,omitempty"`
	Redis      string           `json:"redis,omitempty"`
	Keys       int64            `json:"keys"`
	KeysByType map[string]int64 `json:"keys_by_type"`
	// Output is the file or folder that was written.
	Output  *text.Bytes   `json:"output,omitempty"`
	Outputs []Output      `json:"outputs"`
	Inputs  []InputReport `json:"inputs"`
	// Conflicts lists the first of ConflictCount copies that gave way to another.
	Conflicts     []LeftOut `json:"conflicts,omitempty"`
	ConflictCount int64     `json:"conflict_count,omitempty"`
	// LeftOut lists the first of LeftOutCount losses to damage and to DropModules.
	LeftOut      []LeftOut `json:"left_out,omitempty"`
	LeftOutCount int64     `json:"left_out_count,omitempty"`
	// Omitted counts the records that are true only of a whole input.
	Omitted map[string]int64 `json:"omitted,omitempty"`
	Notes   []string         `json:"notes"`

	listed listed
}

// An InputReport says what became of one input.
type InputReport struct {
	Path     text.Bytes        `json:"path"`
	Status   finding.Status    `json:"status"`
	Magic    string            `json:"magic"`
	Keys     int64             `json:"keys"`
	Copied   int64             `json:"copied"`
	Findings []finding.Finding `json:"findings"`
	// Notes say what its damage leaves open.
	Notes []string `json:"notes"`
}

// An Output is one new snapshot.
type Output struct {
	Name string `json:"name,omitempty"` // within the folder of a split
	Keys int64  `json:"keys"`
	// Bytes is known once it is written.
	Bytes int64 `json:"bytes,omitempty"`
}

// A LeftOut is a selected key, a part of one, or another record that is not copied.
// It is named as the input names it.
type LeftOut struct {
	File   text.Bytes  `json:"file"`
	DB     *int        `json:"db,omitempty"`
	Key    *text.Bytes `json:"key,omitempty"`
	Reason string      `json:"reason"`
}

// keyLeftOut lends the key's name.
func keyLeftOut(b *rdb.Batch, r *rdb.Record, reason string) LeftOut {
	return LeftOut{DB: new(int(r.DB)), Key: new(text.Bytes(b.Key(r))), Reason: reason}
}

func (l LeftOut) subject() string {
	if l.Key == nil {
		return l.Reason + " (in " + l.File.String() + ")"
	}
	return fmt.Sprintf("key %s in database %d of %s", text.Short(*l.Key, text.NameWidth), *l.DB, l.File)
}

// listed is the memory that a report's lists take.
type listed int

// add counts l, and lists it while there is room. The first always has some.
func (size *listed) add(list *[]LeftOut, count *int64, l LeftOut) {
	const room, each = 12 << 20, 128
	if *count++; *size > room && *count > 1 {
		return
	}
	if *size += each; l.Key != nil {
		*size += listed(len(*l.Key))
		l.Key = new(append(text.Bytes{}, *l.Key...))
	}
	*list = append(*list, l)
}

func newReport() *Report {
	return &Report{KeysByType: map[string]int64{}, Outputs: []Output{}, Omitted: map[string]int64{}, Notes: []string{}}
}

// Exit returns the exit code.
func (r *Report) Exit() finding.Exit {
	if r.Status == finding.OK && r.Refused != "" {
		return finding.ExitCannotRun
	}
	return r.Status.Exit()
}

// Table writes the report for people.
func (r *Report) Table(p *report.Page) {
	var rows [][]string
	for _, in := range r.Inputs {
		rows = append(rows, []string{in.Path.String(), p.Status(in.Status), in.Magic, text.Int(in.Keys), text.Int(in.Copied)})
	}
	p.Table([]string{"INPUT", "STATUS", "MAGIC", ">KEYS", ">SELECTED"}, rows)
	for _, in := range r.Inputs {
		in.writeFindings(p)
	}
	if r.Refused == "" {
		leftOutTable(p, "Left out, as --on-conflict asks:", r.Conflicts, r.ConflictCount)
		leftOutTable(p, "Left out:", r.LeftOut, r.LeftOutCount)
		r.writeOutcome(p)
	} else {
		leftOutTable(p, "In conflict:", r.Conflicts, r.ConflictCount)
	}
}

func (in *InputReport) writeFindings(p *report.Page) {
	const shown = 10
	p.FindingsIn(in.Path, in.Findings[:min(len(in.Findings), shown)])
	if more := len(in.Findings) - shown; more > 0 {
		p.Line("  and ", text.Int(more), " more, which zltool check lists")
	}
	if len(in.Notes) > 0 {
		p.Line("It is read as zltool repair would write it, less the keys that are left out below:")
	}
	for _, note := range in.Notes[:min(len(in.Notes), shown)] {
		p.Line("  - ", strings.Join(report.Wrap(note, report.Width-4), "\n    "))
	}
	if more := len(in.Notes) - shown; more > 0 {
		p.Line(text.Count(more, "more note"), " not shown; -f json lists them.")
	}
}

func leftOutTable(p *report.Page, title string, listed []LeftOut, count int64) {
	const shown, keyWidth = 20, 40
	if count == 0 {
		return
	}
	var rows [][]string
	for _, l := range listed[:min(len(listed), shown)] {
		row := []string{l.File.String(), "-", "-", l.Reason}
		if l.Key != nil {
			row[1], row[2] = text.Int(*l.DB), text.Short(*l.Key, keyWidth)
		}
		rows = append(rows, row)
	}
	p.Line(title)
	p.Table([]string{"INPUT", ">DB", "KEY", "WHAT"}, rows)
	if more := count - int64(len(rows)); more > 0 {
		p.Line(fmt.Sprintf("%d more are not shown; -f json lists %d in all.", more, len(listed)))
	}
}

func (r *Report) writeOutcome(p *report.Page) {
	for _, what := range report.SortedKeys(r.Omitted) {
		p.Line(fmt.Sprintf("Omitted, as it is true only of a whole input: %s (%d).", what, r.Omitted[what]))
	}
	for _, note := range r.Notes {
		p.Paragraph("Note: " + note + ".")
	}
	var rows [][]string
	for _, out := range r.Outputs {
		if out.Name != "" {
			rows = append(rows, []string{out.Name, text.Int(out.Keys)})
		}
	}
	if len(rows) > 0 {
		p.Table([]string{"OUTPUT", ">KEYS"}, rows)
	}
	var types []string
	for _, kind := range report.SortedKeys(r.KeysByType) {
		types = append(types, text.Int(r.KeysByType[kind])+" "+kind)
	}
	keys := text.Count(r.Keys, "key")
	if len(types) > 0 {
		keys += " (" + strings.Join(types, ", ") + ")"
	}
	if r.Output == nil {
		p.Paragraph("Would write " + keys + " as " + r.Magic + ".")
	} else {
		p.Paragraph("Wrote " + keys + " to " + r.Output.String() + " as " + r.Magic + ".")
	}
}
