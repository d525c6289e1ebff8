package dump

import (
	"bytes"
	"fmt"
	"iter"
	"time"

	"github.com/zltool/zltool/internal/report"
	"github.com/zltool/zltool/internal/text"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// numbered yields the elements of the sound items, each with its index.
func numbered(l *list, b *rdb.Batch, items []rdb.Item) iter.Seq2[int64, packed.Value] {
	return func(yield func(int64, packed.Value) bool) {
		index := l.length
		for i := range items {
			if !items[i].Sound() {
				continue
			}
			for v := range b.Values(&items[i]) {
				if !yield(index, v) {
					return
				}
				index++
			}
		}
	}
}

func expiry(l *list) string {
	if !l.hasExpiry {
		return "-"
	}
	return time.UnixMilli(l.expireMs).UTC().Format(time.RFC3339)
}

type textStyle struct{ inOrder }

func (textStyle) begin(dst []byte, l *list, _ int, first bool) []byte {
	if !first {
		dst = append(dst, '\n')
	}
	dst = fmt.Appendf(dst, "db %d, key %s, %s", l.db, text.Quote(l.key), l.typ.Encoding())
	if l.hasExpiry {
		dst = append(append(dst, ", expires "...), expiry(l)...)
	}
	return append(dst, '\n')
}

func (textStyle) elements(out *sink, l *list, b *rdb.Batch, items []rdb.Item, _ bool) {
	for index, v := range numbered(l, b, items) {
		out.buf = append(packed.AppendInt(out.buf, index), ") "...)
		switch {
		case v.IsInt:
			out.buf = packed.AppendInt(out.buf, v.Int)
		case text.IsPlain(v.Str):
			out.write(v.Str)
		default:
			out.buf = append(out.buf, '"')
			out.escape(v.Str, false, text.AppendEscaped)
			out.buf = append(out.buf, '"')
		}
		out.buf = append(out.buf, '\n')
		out.spill()
	}
}

func (textStyle) end(dst []byte, l *list) []byte {
	if l.damaged {
		dst = append(dst, "(damaged: elements are missing, so indexes may be off)\n"...)
	}
	return dst
}

func (textStyle) finish(dst []byte, _ int64) []byte { return dst }

type csvStyle struct{ inOrder }

const csvHeader = "db,key,index,element\n"

func (csvStyle) begin(dst []byte, _ *list, _ int, first bool) []byte {
	if first {
		dst = append(dst, csvHeader...)
	}
	return dst
}

func (csvStyle) elements(out *sink, l *list, b *rdb.Batch, items []rdb.Item, _ bool) {
	var room [128]byte
	prefix := append(text.AppendCSV(append(packed.AppendInt(room[:0], int64(l.db)), ','), l.key), ',')
	for index, v := range numbered(l, b, items) {
		out.buf = append(packed.AppendInt(append(out.buf, prefix...), index), ',')
		switch {
		case v.IsInt:
			out.buf = packed.AppendInt(out.buf, v.Int)
		case len(v.Str) <= piece:
			out.buf = text.AppendCSV(out.buf, v.Str)
		default:
			quote, escape := text.CSVCell(v.Str)
			out.buf = append(out.buf, quote...)
			out.escape(v.Str, false, escape)
			out.buf = append(out.buf, quote...)
		}
		out.buf = append(out.buf, '\n')
		out.spill()
	}
}

func (csvStyle) end(dst []byte, _ *list) []byte { return dst }

func (csvStyle) finish(dst []byte, lists int64) []byte {
	if lists == 0 {
		dst = append(dst, csvHeader...)
	}
	return dst
}

// tableStyle prints a page at a time, since tablewriter keeps every row.
type tableStyle struct {
	inOrder
	rows     [][]string
	longKeys []string // given whole below the table
	preview  string
	total    int64
}

const (
	previewWidth = 48
	keyWidth     = 28
)

func (s *tableStyle) begin(dst []byte, _ *list, _ int, _ bool) []byte {
	s.preview = ""
	return dst
}

func (s *tableStyle) elements(_ *sink, l *list, b *rdb.Batch, items []rdb.Item, _ bool) {
	for _, v := range numbered(l, b, items) {
		if len(s.preview) > 4*previewWidth {
			return
		}
		if s.preview != "" {
			s.preview += ", "
		}
		if v.IsInt {
			s.preview += v.String()
		} else {
			s.preview += text.Short(v.Str, previewWidth)
		}
	}
}

func (s *tableStyle) end(dst []byte, l *list) []byte {
	length := text.Int(l.length)
	if l.damaged {
		length = "damaged, " + length
	}
	s.total += l.length
	key := text.Short(l.key, keyWidth)
	if whole := text.Quote(l.key); whole != key {
		s.longKeys = append(s.longKeys, whole)
		key = fmt.Sprintf("%s [%d]", text.Fit(key, keyWidth-4, false), len(s.longKeys))
	}
	s.rows = append(s.rows, []string{text.Int(l.db), key, l.typ.Encoding(), length, expiry(l), s.preview})
	if len(s.rows) == report.RowsPerTable {
		dst = s.page(dst)
	}
	return dst
}

func (s *tableStyle) page(dst []byte) []byte {
	if len(s.rows) == 0 {
		return dst
	}
	headings := []string{">DB", "KEY", "ENCODING", ">LENGTH", "EXPIRES", "PREVIEW"}
	report.FitLast(headings, s.rows)
	buf := bytes.NewBuffer(dst)
	(&report.Page{W: buf}).Table(headings, s.rows)
	for i, key := range s.longKeys {
		fmt.Fprintf(buf, "[%d] %s\n", i+1, key)
	}
	s.rows, s.longKeys = s.rows[:0], s.longKeys[:0]
	return buf.Bytes()
}

func (s *tableStyle) finish(dst []byte, lists int64) []byte {
	return fmt.Appendf(s.page(dst), "%s, %s\n", text.Count(lists, "list"), text.Count(s.total, "element"))
}
