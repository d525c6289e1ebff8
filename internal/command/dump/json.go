package dump

import (
	"encoding/base64"
	"unicode/utf8"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

type jsonStyle struct{ array bool }

func (jsonStyle) standsAlone() bool { return true }
func (jsonStyle) separator() string { return "," }

func (s jsonStyle) begin(out *sink, l *list, _ int, first bool) {
	if s.array && first {
		out.print("[\n")
	} else if s.array {
		out.print(",\n")
	}
	dst := packed.AppendInt(append(out.buf, `{"db":`...), int64(l.DB))
	if dst = append(dst, `,"key":`...); len(l.Name) <= piece {
		dst = text.AppendJSON(dst, l.Name)
	} else {
		out.buf = dst
		hugeJSON(out, l.Name)
		dst = out.buf
	}
	if l.typ == rdb.TypeListQuicklist || l.typ == rdb.TypeListQuicklist2 {
		dst = append(dst, `,"encoding":"quicklist`...) // spares the usual case a look-up
	} else {
		dst = append(append(dst, `,"encoding":"`...), l.typ.Encoding()...)
	}
	if l.HasExpiry {
		dst = packed.AppendInt(append(dst, `","expire_ms":`...), l.ExpireMs)
		dst = append(dst, `,"elements":[`...)
	} else {
		dst = append(dst, `","expire_ms":null,"elements":[`...)
	}
	out.buf = dst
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

func hugeJSON(out *sink, p []byte) {
	if utf8.Valid(p) {
		out.print(`"`)
		out.escape(p, text.CutJSONText, text.AppendJSONText)
		out.print(`"`)
		return
	}
	out.print(`{"base64":"`)
	out.escape(p, func(_ []byte, n int) int { return n / 3 * 3 }, base64.StdEncoding.AppendEncode)
	out.print(`"}`)
}

func (s jsonStyle) end(out *sink, l *list) {
	out.buf = packed.AppendInt(append(out.buf, `],"length":`...), l.length)
	if l.damaged {
		out.print(`,"damaged":true`)
	}
	if out.print("}"); !s.array {
		out.print("\n")
	}
}

func (s jsonStyle) finish(out *sink, lists int64) {
	switch {
	case !s.array:
	case lists == 0:
		out.print("[]\n")
	default:
		out.print("\n]\n")
	}
}
