package dump

import (
	"fmt"
	"time"

	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// expiry is to the second.
func expiry(k *key) string {
	if !k.HasExpiry {
		return "-"
	}
	return time.UnixMilli(k.ExpireMs).UTC().Format(time.RFC3339)
}

type textStyle struct {
	inOrder
	typed bool
	rows  rowMaker
}

func (s *textStyle) begin(out *sink, k *key, _ int, first bool) {
	if !first {
		out.print("\n")
	}
	out.buf = fmt.Appendf(out.buf, "db %d, key ", k.DB)
	if out.quote(k.Name); s.typed && k.typ.Kind() != k.typ.Encoding() {
		out.print(", " + k.typ.Kind())
	}
	switch out.print(", " + k.typ.Encoding()); {
	case k.HasExpiry && s.typed:
		out.print(", expires " + time.UnixMilli(k.ExpireMs).UTC().Format(time.RFC3339Nano))
	case k.HasExpiry:
		out.print(", expires " + expiry(k))
	}
	out.print("\n")
}

func (s *textStyle) elements(out *sink, k *key, b *rdb.Batch, items []rdb.Item, _ bool) {
	for index, v := range numbered(k, b, items) {
		if k.passGap(index) {
			out.print("(gap)\n")
		}
		if out.buf = append(packed.AppendInt(out.buf, index), ") "...); v.IsInt {
			out.buf = packed.AppendInt(out.buf, v.Int)
		} else {
			out.quote(v.Str)
		}
		out.print("\n")
		out.spill()
	}
}

func (s *textStyle) entry(out *sink, k *key, e rdb.Entry) {
	s.rows.each(k, e, func(r *row) { textLine(out, r) })
}

// textLine parts a row's cells with tabs, which no quoted cell has.
func textLine(out *sink, r *row) {
	between := ""
	if !r.part.isData() {
		out.print(string(r.part))
		if between = "\t"; len(r.index) > 0 {
			out.buf = append(append(out.buf, '\t'), r.index...)
		}
	} else if len(r.index) > 0 {
		out.buf = append(append(out.buf, r.index...), ") "...)
	}
	if r.hasName {
		out.print(between)
		out.quote(r.name)
		between = "\t"
	}
	if r.hasValue {
		out.print(between)
		out.quote(r.value)
	}
	if len(r.detail) > 0 {
		out.buf = append(append(out.buf, '\t'), r.detail...)
	}
	out.print("\n")
	out.spill()
}

func (s *textStyle) end(out *sink, k *key) {
	if r := s.rows.info(k); r != nil {
		textLine(out, r)
	}
	if len(k.gaps) > 0 {
		out.print("(gap)\n")
	}
	switch {
	case k.damaged && k.kind == list && !k.whole:
		out.print("(damaged: elements are missing, so indexes may be off)\n")
	case k.damaged:
		out.print("(damaged: some of the value is missing or in doubt)\n")
	}
	if k.unlisted && !k.broken {
		out.print(string(partPayload) + "\t")
		out.base64(k.payload)
		out.print("\n")
	}
}

func (*textStyle) finish(*sink, int64) {}
