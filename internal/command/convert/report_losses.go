package convert

import (
	"fmt"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value"
)

// noteFlags remembers the flags that would lift a refusal.
func (r *Report) noteFlags(loss value.Loss) {
	r.forMetadata, r.forModules = r.forMetadata || loss.ForMetadata, r.forModules || loss.ForModules
}

// Hints name the flags that would lift a refusal, and lose less than --drop-unsupported.
func (r *Report) Hints() (hints []string) {
	if r.Dropped || r.Status != finding.OK {
		return nil
	}
	if r.forMetadata {
		hints = append(hints, "--drop-metadata keeps a key without its members' expiry or its producers.")
	}
	if r.forModules {
		hints = append(hints, "--drop-modules leaves out only what is a module's: values, data, commands and metadata on keys.")
	}
	return hints
}

func (r *Report) unsupportedTable(p *report.Page) {
	if r.UnsupportedCount == 0 {
		return
	}
	switch {
	case r.Dropped:
		p.Line("Left out, as ", r.target.String(), " cannot hold them:")
	case r.UnsupportedCount == r.payloadRecords: // leaving them out would leave nothing
		p.Line(r.target.String(), " cannot hold what the payload has:")
	default:
		p.Line(r.target.String(), " cannot hold these; --drop-unsupported leaves them out:")
	}
	recordTable(p, r.Unsupported, r.UnsupportedCount)
}

func recordTable(p *report.Page, listed []Unsupported, count int64) {
	var rows [][]string
	for _, u := range listed[:min(len(listed), 5*rowsShown)] {
		row := []string{"-", "-", text.Int(u.Offset), u.Reason}
		if u.Key != nil {
			row[0], row[1] = text.Int(*u.DB), u.Key.String()
		}
		rows = append(rows, row)
	}
	p.Table([]string{">DB", "KEY", ">OFFSET", "WHAT"}, rows)
	if more := count - int64(len(rows)); more > 0 {
		p.Line(text.Int(more), " more are not shown; -f json lists them.")
	}
}

// Refusal says in a line why the exit code is not 0.
func (r *Report) Refusal() string {
	for _, f := range r.Findings {
		if f.Severity != finding.Error {
			continue
		}
		if r.Status == finding.Corrupt && r.Input != "" {
			return f.Detail() + "; zltool repair comes first"
		}
		return f.Detail()
	}
	if r.UnsupportedCount == 0 {
		return r.commandsRefusal()
	}
	first := r.Unsupported[0].Reason
	if r.payloadRecords == 1 {
		return fmt.Sprintf("%s cannot hold the payload: %s", r.target, first)
	}
	if key := r.Unsupported[0].Key; key != nil {
		first = "key " + key.String() + ", a " + first
	}
	return fmt.Sprintf("%s cannot hold %s; the first: %s", r.target, text.Count(r.UnsupportedCount, "record"), first)
}
