package extract

import (
	"fmt"

	"github.com/zltool/zltool/internal/aof/replay"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

// A File is one that was extracted.
type File struct {
	Name    string      `json:"name"`
	DB      int         `json:"db"`
	Key     *text.Bytes `json:"key,omitempty"`  // none for nodes whose key is lost
	Type    string      `json:"type,omitempty"` // if types are selected
	Node    *int64      `json:"node,omitempty"`
	ID      string      `json:"id,omitempty"` // that the entries of a stream's node count from
	Offset  int64       `json:"offset"`
	Size    int64       `json:"size"`
	Wrapped bool        `json:"wrapped,omitempty"`
	Damaged bool        `json:"damaged,omitempty"`
	// Repaired says that the node is not as the input has it, but as a repair keeps it.
	Repaired bool `json:"repaired,omitempty"`
}

// A Report lists the files.
type Report struct {
	Status finding.Status  `json:"status"` // of the input
	Replay *replay.Summary `json:"replay,omitempty"`
	Files  []File          `json:"files"`
	// WithoutBlob counts the selected keys that gave no file, as they have no node.
	WithoutBlob int64             `json:"without_blob,omitempty"`
	Findings    []finding.Finding `json:"findings"`
	// Remarks say what came of damage.
	Remarks []string `json:"-"`

	listAll       bool
	count         int
	firstBlobless string
}

const filesShown = 50

func (r *Report) add(f File) {
	if r.count++; r.listAll || r.count <= filesShown {
		r.Files = append(r.Files, f)
	}
}

func (r *Report) addBlobless(key []byte, t rdb.Type) {
	if r.WithoutBlob++; r.WithoutBlob == 1 {
		r.firstBlobless = fmt.Sprintf("the %s %s", t.Kind(), text.Short(key, text.NameWidth))
		if t.Encoding() != t.Kind() {
			r.firstBlobless += " (" + t.Encoding() + ")"
		}
	}
}

// Blobless says that keys gave no file, or is empty.
func (r *Report) Blobless() string {
	switch r.WithoutBlob {
	case 0:
		return ""
	case 1:
		return r.firstBlobless + " has no blob to extract; --as dump writes any key"
	}
	return fmt.Sprintf("%d keys have no blob to extract, such as %s; --as dump writes any key", r.WithoutBlob, r.firstBlobless)
}

// Table writes the report for people.
func (r *Report) Table(p *report.Page) {
	const keyWidth = 22
	if r.Replay != nil {
		p.Paragraph(r.Replay.Caveat())
	}
	var rows [][]string
	for _, f := range r.Files[:min(r.count, filesShown)] {
		key, note := "(lost)", f.Type
		if f.Key != nil {
			key = text.Short(*f.Key, keyWidth)
		}
		switch {
		case f.Damaged:
			note = "damaged"
		case f.Repaired:
			note = "repaired"
		case f.Wrapped:
			note = "wrapped"
		}
		rows = append(rows, []string{f.Name, key, text.Int(f.Size), note})
	}
	if len(rows) > 0 {
		p.Table([]string{"FILE", "KEY", ">BYTES", "NOTE"}, rows)
	}
	if more := r.count - filesShown; more > 0 {
		p.Line(text.Int(more), " more are not shown; -f json lists them.")
	}
	p.Line(text.Count(r.count, "file"))
}
