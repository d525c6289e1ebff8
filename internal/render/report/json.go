package report

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"iter"
)

func encoder(w io.Writer, prefix string) *json.Encoder {
	enc := json.NewEncoder(w)
	enc.SetEscapeHTML(false)
	enc.SetIndent(prefix, "  ")
	return enc
}

// JSON writes a report for programs.
func JSON[T any](w io.Writer, report T) error { return encoder(w, "").Encode(report) }

// JSONWithRows is [JSON] for a report whose first field is an empty array. It
// puts the rows there, one at a time.
func JSONWithRows[T, Row any](w io.Writer, report T, rows iter.Seq[Row]) error {
	const indent = "    "
	var frame, one bytes.Buffer
	if err := JSON(&frame, report); err != nil {
		return err
	}
	out, enc := bufio.NewWriter(w), encoder(&one, indent)
	head, _ := frame.ReadBytes('[')
	_, _ = out.Write(head)
	before, closing := "\n"+indent, ""
	for row := range rows {
		one.Reset()
		if err := enc.Encode(row); err != nil {
			return err
		}
		_, _ = out.WriteString(before)
		_, _ = out.Write(bytes.TrimSuffix(one.Bytes(), []byte("\n")))
		before, closing = ",\n"+indent, "\n  "
	}
	_, _ = out.WriteString(closing)
	_, _ = frame.WriteTo(out)
	return out.Flush()
}
