package repair

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"io"

	"github.com/zltool/zltool/internal/render/report"
)

// JSON writes the report for programs. The changes go one at a time, as they may be very many.
func (r *Report) JSON(w io.Writer) error {
	const opening, indent = "\n  \"changes\": [", "    "
	var frame, row bytes.Buffer
	bare := *r
	bare.Changes = []Change{}
	if err := report.JSON(&frame, &bare); err != nil {
		return err
	}
	out, rows := bufio.NewWriter(w), json.NewEncoder(&row)
	rows.SetEscapeHTML(false)
	rows.SetIndent(indent, "  ")
	// Flush reports an error in writing.
	_, _ = out.Write(frame.Next(bytes.Index(frame.Bytes(), []byte(opening)) + len(opening)))
	before, closing := "\n"+indent, ""
	var err error
	readErr := r.eachChange(func(c Change) bool {
		row.Reset()
		err = rows.Encode(c)
		_, _ = out.WriteString(before)
		_, _ = out.Write(bytes.TrimSuffix(row.Bytes(), []byte("\n")))
		before, closing = ",\n"+indent, "\n  "
		return err == nil
	})
	_, _ = out.WriteString(closing)
	_, _ = frame.WriteTo(out)
	return cmp.Or(readErr, err, out.Flush())
}
