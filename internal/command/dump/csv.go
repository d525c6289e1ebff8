package dump

import (
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

type csvStyle struct {
	inOrder
	typed bool
	rows  rowMaker
	// What each row of the key starts with. A huge key is escaped anew each time.
	beforeKey, afterKey []byte
}

func (s *csvStyle) header() string {
	if s.typed {
		return "db,key,type,expire_ms,part,index,name,value,detail\n"
	}
	return "db,key,index,element\n"
}

func (s *csvStyle) begin(out *sink, k *key, _ int, first bool) {
	if first {
		out.print(s.header())
	}
	s.beforeKey, s.afterKey = append(packed.AppendInt(s.beforeKey[:0], int64(k.DB)), ','), append(s.afterKey[:0], ',')
	if len(k.Name) <= piece {
		s.beforeKey = text.AppendCSV(s.beforeKey, k.Name)
	}
	if s.typed {
		if s.afterKey = append(append(s.afterKey, k.typ.Kind()...), ','); k.HasExpiry {
			s.afterKey = packed.AppendInt(s.afterKey, k.ExpireMs)
		}
		s.afterKey = append(s.afterKey, ',')
	}
}

func (s *csvStyle) elements(out *sink, k *key, b *rdb.Batch, items []rdb.Item, _ bool) {
	noName, noDetail := ",", "\n"
	if s.typed {
		noName, noDetail = ",,", ",\n"
	}
	for index, v := range numbered(k, b, items) {
		if k.passGap(index) {
			s.gap(out, k)
		}
		s.startLine(out, k, partElement)
		if out.buf = append(packed.AppendInt(out.buf, index), noName...); v.IsInt {
			out.buf = packed.AppendInt(out.buf, v.Int)
		} else {
			out.cell(v.Str)
		}
		out.print(noDetail)
		out.spill()
	}
}

// gap prints a row with no index and no value. An empty element has both, as it is quoted.
func (s *csvStyle) gap(out *sink, k *key) {
	if s.typed {
		s.line(out, k, s.rows.start(partGap))
		return
	}
	s.startLine(out, k, partGap)
	out.print(",\n")
}

func (s *csvStyle) entry(out *sink, k *key, e rdb.Entry) {
	s.rows.each(k, e, func(r *row) { s.line(out, k, r) })
}

func (s *csvStyle) line(out *sink, k *key, r *row) {
	if s.upToValue(out, k, r); r.hasValue {
		out.cell(r.value)
	}
	out.buf = append(append(append(out.buf, ','), r.detail...), '\n')
	out.spill()
}

func (s *csvStyle) startLine(out *sink, k *key, p part) {
	if out.buf = append(out.buf, s.beforeKey...); len(k.Name) > piece {
		out.cell(k.Name)
	}
	if out.buf = append(out.buf, s.afterKey...); s.typed {
		out.buf = append(append(out.buf, p...), ',')
	}
}

func (s *csvStyle) upToValue(out *sink, k *key, r *row) {
	s.startLine(out, k, r.part)
	if out.buf = append(append(out.buf, r.index...), ','); r.hasName {
		out.cell(r.name)
	}
	out.print(",")
}

func (s *csvStyle) end(out *sink, k *key) {
	if k.endsInGap() {
		s.gap(out, k)
	}
	if !s.typed {
		return
	}
	if r := s.rows.info(k); r != nil {
		s.line(out, k, r)
	}
	if k.damaged {
		s.line(out, k, s.rows.start(partDamaged))
	}
	if k.unlisted && !k.broken {
		// Its first byte is a type below 248, so it starts with no sign that a spreadsheet would run.
		s.upToValue(out, k, s.rows.start(partPayload))
		out.base64(k.payload)
		out.print(",base64\n")
	}
}

func (s *csvStyle) finish(out *sink, keys int64) {
	if keys == 0 {
		out.print(s.header())
	}
}
