package dump

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

// tableStyle prints a page at a time, since tablewriter keeps every row.
type tableStyle struct {
	inOrder
	typed, onlyLists bool
	maker            rowMaker
	rows             [][]string
	longKeys         [][]byte // given whole below the table
	keyBytes         int      // in longKeys
	preview          string
	total            int64
}

const (
	previewWidth   = 48
	keyWidth       = 28
	keyBytesInPage = 4 << 20
)

func (s *tableStyle) begin(*sink, *key, int, bool) { s.preview = "" }

func (s *tableStyle) elements(_ *sink, k *key, b *rdb.Batch, items []rdb.Item, _ bool) {
	for _, v := range numbered(k, b, items) {
		if s.previewIsFull() {
			return
		}
		if v.IsInt {
			v.Str = v.AppendText(nil)
		}
		s.show(&row{part: partElement, value: v.Str, hasValue: true})
	}
}

func (s *tableStyle) entry(_ *sink, k *key, e rdb.Entry) {
	if !s.previewIsFull() {
		s.maker.each(k, e, s.show)
	}
}

func (s *tableStyle) previewIsFull() bool { return len(s.preview) > 4*previewWidth }

func (s *tableStyle) show(r *row) {
	if !r.part.isData() || s.previewIsFull() {
		return
	}
	if s.preview != "" {
		s.preview += ", "
	}
	if r.hasName {
		s.preview += text.Short(r.name, previewWidth)
	}
	if r.hasName && r.hasValue {
		s.preview += "="
	}
	if r.hasValue {
		s.preview += text.Short(r.value, previewWidth)
	}
}

func (s *tableStyle) end(out *sink, k *key) {
	length := text.Int(k.length)
	if k.damaged {
		length = "damaged, " + length
	}
	s.total += k.length
	name := text.Short(k.Name, keyWidth)
	if len(k.Name) > piece || text.Quote(k.Name) != name {
		whole := k.Name
		// The key that fills the page is printed at once, and needs no copy.
		if s.keyBytes += len(whole); s.keyBytes < keyBytesInPage {
			whole = bytes.Clone(whole)
		}
		s.longKeys = append(s.longKeys, whole)
		name = fmt.Sprintf("%s [%d]", text.Fit(name, keyWidth-4, false), len(s.longKeys))
	}
	if k.typ == rdb.TypeModule2 {
		s.preview = rdb.ModuleName(k.module)
	}
	encoding, _, _ := strings.Cut(k.typ.Encoding(), " with ") // field expiry, which would leave no room for a preview
	s.rows = append(s.rows, s.withType([]string{text.Int(k.DB), name, encoding, length, expiry(k), s.preview}, k.typ.Kind()))
	if len(s.rows) == report.RowsPerTable || s.keyBytes >= keyBytesInPage {
		s.page(out)
	}
}

func (s *tableStyle) withType(cells []string, cell string) []string {
	if s.typed {
		return slices.Insert(cells, 2, cell)
	}
	return cells
}

func (s *tableStyle) page(out *sink) {
	if len(s.rows) == 0 {
		return
	}
	headings := s.withType([]string{">DB", "KEY", "ENCODING", ">LENGTH", "EXPIRES", "PREVIEW"}, "TYPE")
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

func (s *tableStyle) finish(out *sink, keys int64) {
	if s.page(out); !s.onlyLists {
		out.print(text.Count(keys, "key") + "\n")
		return
	}
	out.print(text.Count(keys, "list") + ", " + text.Count(s.total, "element") + "\n")
}
