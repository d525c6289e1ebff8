package validate

import (
	"os"

	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
)

// A File is the verdict on one blob.
type File struct {
	Path text.Bytes `json:"path"`
	blob.Verdict
}

// A Report is the verdicts on several blobs.
type Report struct {
	Files []File `json:"files"`
	// Inputs are the files that were read, which the report must not replace.
	Inputs []os.FileInfo `json:"-"`
}

// Exit returns the exit code that the verdicts add up to.
func (r Report) Exit() (exit finding.Exit) {
	for _, v := range r.Files {
		exit = exit.Worse(v.Status.Exit())
	}
	return exit
}

// Table writes the report for people.
func (r Report) Table(p *report.Page) {
	var rows [][]string
	for _, v := range r.Files {
		kind, length := string(v.Kind), "-"
		if v.Holds != "" {
			kind += " of " + v.Holds
		}
		if v.Status == finding.OK {
			length = text.Int(v.Length)
		}
		rows = append(rows, []string{v.Path.String(), p.Status(v.Status), kind, length, text.Int(v.Size)})
	}
	p.Table([]string{"BLOB", "STATUS", "KIND", ">LENGTH", ">BYTES"}, rows)
	for _, v := range r.Files {
		p.FindingsIn(v.Path, v.Findings)
	}
}
