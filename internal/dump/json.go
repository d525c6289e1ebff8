package dump

import (
	"encoding/base64"
	"unicode/utf8"

	"github.com/zltool/zltool/internal/text"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

type jsonStyle struct{ array bool }

func (jsonStyle) standsAlone() bool { return true }
func (jsonStyle) separator() string { return "," }

func (s jsonStyle) begin(dst []byte, l *list, _ int, first bool) []byte {
	if s.array && first {
		dst = append(dst, "[\n"...)
	} else if s.array {
		dst = append(dst, ",\n"...)
	}
	dst = packed.AppendInt(append(dst, `{"db":`...), int64(l.db))
	dst = text.AppendJSON(append(dst, `,"key":`...), l.key)
	if l.typ == rdb.TypeListQuicklist || l.typ == rdb.TypeListQuicklist2 {
		dst = append(dst, `,"encoding":"quicklist`...) // spares the usual case a look-up
	} else {
		dst = append(append(dst, `,"encoding":"`...), l.typ.Encoding()...)
	}
	if !l.hasExpiry {
		return append(dst, `","expire_ms":null,"elements":[`...)
	}
	dst = packed.AppendInt(append(dst, `","expire_ms":`...), l.expireMs)
	return append(dst, `,"elements":[`...)
}

func (jsonStyle) elements(out *sink, _ *list, b *rdb.Batch, items []rdb.Item, first bool) {
	each(b, items, func(v packed.Value) bool {
		buf := out.buf
		if !first {
			buf = append(buf, ',')
		}
		switch first = false; {
		case v.IsInt:
			out.buf = append(packed.AppendInt(append(buf, '"'), v.Int), '"')
		case len(v.Str) <= piece:
			out.buf = text.AppendJSON(buf, v.Str)
		default:
			out.buf = buf
			hugeJSON(out, v.Str)
		}
		out.spill()
		return true
	})
}

func hugeJSON(out *sink, element []byte) {
	if utf8.Valid(element) {
		out.buf = append(out.buf, '"')
		out.escape(element, true, text.AppendJSONText)
		out.buf = append(out.buf, '"')
		return
	}
	out.buf = append(out.buf, `{"base64":"`...)
	out.escape(element, false, base64.StdEncoding.AppendEncode)
	out.buf = append(out.buf, `"}`...)
}

func (s jsonStyle) end(dst []byte, l *list) []byte {
	dst = packed.AppendInt(append(dst, `],"length":`...), l.length)
	if l.damaged {
		dst = append(dst, `,"damaged":true`...)
	}
	if s.array {
		return append(dst, '}')
	}
	return append(dst, '}', '\n')
}

func (s jsonStyle) finish(dst []byte, lists int64) []byte {
	switch {
	case !s.array:
		return dst
	case lists == 0:
		return append(dst, "[]\n"...)
	}
	return append(dst, "\n]\n"...)
}
