package dump

import (
	"bytes"
	"fmt"

	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

// tableStyle prints a page at a time, since tablewriter keeps every row.
type tableStyle struct {
	inOrder
	rows     [][]string
	longKeys [][]byte // given whole below the table
	keyBytes int      // in longKeys
	preview  string
	total    int64
}

const (
	previewWidth   = 48
	keyWidth       = 28
	keyBytesInPage = 4 << 20
)

func (s *tableStyle) begin(*sink, *list, int, bool) { s.preview = "" }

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

func (s *tableStyle) end(out *sink, l *list) {
	length := text.Int(l.length)
	if l.damaged {
		length = "damaged, " + length
	}
	s.total += l.length
	key := text.Short(l.Name, keyWidth)
	if len(l.Name) > piece || text.Quote(l.Name) != key {
		whole := l.Name
		// The key that fills the page is printed at once, and needs no copy.
		if s.keyBytes += len(whole); s.keyBytes < keyBytesInPage {
			whole = bytes.Clone(whole)
		}
		s.longKeys = append(s.longKeys, whole)
		key = fmt.Sprintf("%s [%d]", text.Fit(key, keyWidth-4, false), len(s.longKeys))
	}
	s.rows = append(s.rows, []string{text.Int(l.DB), key, l.typ.Encoding(), length, expiry(l), s.preview})
	if len(s.rows) == report.RowsPerTable || s.keyBytes >= keyBytesInPage {
		s.page(out)
	}
}

func (s *tableStyle) page(out *sink) {
	if len(s.rows) == 0 {
		return
	}
	headings := []string{">DB", "KEY", "ENCODING", ">LENGTH", "EXPIRES", "PREVIEW"}
	report.FitLast(headings, s.rows)
	buf := bytes.NewBuffer(out.buf)
	(&report.Page{W: buf}).Table(headings, s.rows)
	out.buf = buf.Bytes()
	for i, key := range s.longKeys {
		out.buf = fmt.Appendf(out.buf, "[%d] ", i+1)
		out.quote(key)
		out.print("\n")
	}
	s.rows, s.longKeys, s.keyBytes = s.rows[:0], nil, 0
}

func (s *tableStyle) finish(out *sink, lists int64) {
	s.page(out)
	out.print(text.Count(lists, "list") + ", " + text.Count(s.total, "element") + "\n")
}
