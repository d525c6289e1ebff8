package paste

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// maxRepeated bounds what a dump may grow to through its "*" lines.
const maxRepeated = 32 << 20

// A row is a line of a dump.
type row struct {
	line         int
	offset       string // or "*", for repeats of the row before
	groups       [][]byte
	column       string // the text column, without spaces or bars
	hasColumn    bool
	rightAligned bool // the last group is short and padded on the left, as in xxd -e
}

func parseRows(t text, offsetSuffix string) ([]row, error) {
	var rows []row
	number := 0
	for line := range strings.Lines(string(t)) {
		number++
		fields := strings.Fields(line)
		if len(fields) == 0 {
			continue
		}
		offset, ok := strings.CutSuffix(fields[0], offsetSuffix)
		r := row{line: number, offset: offset}
		if len(fields) > 1 || fields[0] != "*" {
			if !ok || offset == "" || hexRun(offset) != len(offset) {
				return nil, lineError(number, fmt.Sprintf("%.20q is not an offset", fields[0]))
			}
			// Once the first row has shown no text column, none is looked for.
			r.split(line, fields[1:], offsetSuffix == "", len(rows) == 0 || rows[0].hasColumn)
		}
		rows = append(rows, r)
	}
	return rows, nil
}

// split parts the hex from the text column. The column may look like hex, and
// pasting may have squeezed the gap before it, so the place to cut is where
// what is left is as long as the text of the bytes so far.
func (r *row) split(line string, fields []string, barred, mayHaveColumn bool) {
	rest := strings.Join(fields, "")
	shown := 0
	for _, field := range fields {
		group, err := hex.DecodeString(field)
		if err != nil {
			break
		}
		r.groups = append(r.groups, group)
		rest = rest[len(field):]
		shown += len(group) - bytes.Count(group, []byte{' '})
		if !barred && mayHaveColumn && len(rest) == shown && r.fits(line, rest) {
			r.hasColumn = true
			break
		}
	}
	r.hasColumn = r.hasColumn || rest != ""
	if n := len(rest); barred && n >= 2 && (rest[0] == '|' && rest[n-1] == '|' || rest[0] == '>' && rest[n-1] == '<') {
		rest = rest[1 : n-1]
	}
	r.column = rest
	if last := len(r.groups) - 1; last > 0 && len(r.groups[last]) < len(r.groups[0]) {
		r.rightAligned = strings.Contains(line, fields[last-1]+strings.Repeat(" ", 1+len(fields[0])-len(fields[last]))+fields[last])
	}
}

// fits reports whether column is the text of the groups so far. After a wide
// gap it is taken to be, so that join can say that it disagrees.
func (r *row) fits(line, column string) bool {
	_, afterGap, _ := strings.Cut(strings.TrimSpace(line), "  ")
	return column == render(r.bytes(false)) || column == render(r.bytes(true)) ||
		column == strings.Join(strings.Fields(afterGap), "")
}

func (r *row) bytes(reversed bool) (data []byte) {
	for _, group := range r.groups {
		data = append(data, group...)
		if reversed {
			slices.Reverse(data[len(data)-len(group):])
		}
	}
	return data
}

// render returns the text column for data, without spaces.
func render(data []byte) string {
	column := make([]byte, 0, len(data))
	for _, b := range data {
		if b < ' ' || b > '~' {
			b = '.'
		}
		if b != ' ' {
			column = append(column, b)
		}
	}
	return string(column)
}

// join returns the bytes of the rows, and checks them against the offsets and
// the text column.
func join(rows []row, base int, reversed bool) ([]byte, error) {
	var (
		blob, previous []byte
		start          uint64
		repeat         bool
	)
	for i, r := range rows {
		if r.offset == "*" {
			if len(previous) == 0 || i == len(rows)-1 {
				return nil, lineError(r.line, `a "*" needs a line of bytes before it and an offset after it`)
			}
			repeat = true
			continue
		}
		offset, err := strconv.ParseUint(r.offset, base, 63)
		if err != nil {
			return nil, lineError(r.line, fmt.Sprintf("%.20q is not an offset", r.offset))
		}
		if i == 0 {
			start = offset
		}
		want := start + uint64(len(blob))
		if repeat && offset > want && (offset-want)%uint64(len(previous)) == 0 {
			if offset-start > maxRepeated {
				return nil, lineError(r.line, fmt.Sprintf(`the "*" lines stand for more than %d MiB; give the blob itself`, maxRepeated>>20))
			}
			blob = slices.Grow(blob, int(offset-want)+2*len(previous))
			for ; want < offset; want += uint64(len(previous)) {
				blob = append(blob, previous...)
			}
		}
		if offset != want {
			return nil, lineError(r.line, fmt.Sprintf("the offset is %s, but the lines before it end at %0*s, so some are missing or changed",
				r.offset, len(r.offset), strconv.FormatUint(want, base)))
		}
		previous, repeat = r.bytes(reversed), false
		if r.hasColumn && r.column != render(previous) {
			return nil, lineError(r.line, "the hex is malformed, or disagrees with the text column beside it")
		}
		blob = append(blob, previous...)
	}
	if len(blob) == 0 {
		return nil, lineError(rows[0].line, "the dump holds no bytes")
	}
	return blob, nil
}
