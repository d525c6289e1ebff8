package dump

import (
	"encoding/base64"
	"unicode/utf8"

	"github.com/zltool/zltool/internal/text"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
	"github.com/zltool/zltool/pkg/ziplist"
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
	dst = text.AppendInt(append(dst, `{"db":`...), int64(l.db))
	dst = text.AppendJSON(append(dst, `,"key":`...), l.key)
	if l.typ == rdb.TypeListQuicklist || l.typ == rdb.TypeListQuicklist2 {
		dst = append(dst, `,"encoding":"quicklist`...) // spares the usual case a look-up
	} else {
		dst = append(append(dst, `,"encoding":"`...), l.typ.Encoding()...)
	}
	if !l.hasExpiry {
		return append(dst, `","expire_ms":null,"elements":[`...)
	}
	dst = text.AppendInt(append(dst, `","expire_ms":`...), l.expireMs)
	return append(dst, `,"elements":[`...)
}

func (jsonStyle) elements(out *sink, _ *list, b *rdb.Batch, items []rdb.Item, first bool) {
	for i := range items {
		// A loop for each format lets the compiler inline the decoder.
		switch it := &items[i]; {
		case !it.Sound():
		case it.Role == rdb.RoleListpack:
			for v := range listpack.Values(b.Bytes(it)) {
				jsonValue(out, v, first)
				first = false
			}
		case it.Role == rdb.RoleZiplist:
			for v := range ziplist.Values(b.Bytes(it)) {
				jsonValue(out, v, first)
				first = false
			}
		default:
			jsonValue(out, packed.Value{Str: b.Bytes(it)}, first)
			first = false
		}
	}
}

func jsonValue(out *sink, v packed.Value, first bool) {
	buf := out.buf
	if !first {
		buf = append(buf, ',')
	}
	switch {
	case v.IsInt:
		out.buf = append(text.AppendInt(append(buf, '"'), v.Int), '"')
	case len(v.Str) <= piece:
		out.buf = text.AppendJSON(buf, v.Str)
	case utf8.Valid(v.Str):
		out.buf = append(buf, '"')
		out.escape(v.Str, true, text.AppendJSONText)
		out.buf = append(out.buf, '"')
	default:
		out.buf = append(buf, `{"base64":"`...)
		out.escape(v.Str, false, base64.StdEncoding.AppendEncode)
		out.buf = append(out.buf, `"}`...)
	}
	out.spill()
}

func (s jsonStyle) end(dst []byte, l *list) []byte {
	dst = text.AppendInt(append(dst, `],"length":`...), l.length)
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
