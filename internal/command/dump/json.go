package dump

import (
	"strconv"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

type jsonStyle struct {
	array, typed bool
	stream       jsonStream
	memberExpiry []byte // an array that goes beside the members
}

func (*jsonStyle) separator() string   { return "," }
func (*jsonStyle) endPart(*sink, *key) {}
func (*jsonStyle) close()              {}

// contents is what opens and closes a value of each kind.
var contents = [...]struct{ open, shut string }{
	list:   {`,"elements":[`, "]"},
	str:    {`,"value":`, ""},
	hash:   {`,"fields":[`, "]"},
	set:    {`,"members":[`, "]"},
	zset:   {`,"scores":[`, "]"},
	stream: {`,"entries":[`, ""},
	array:  {`,"items":[`, "]"},
}

func (s *jsonStyle) begin(out *sink, k *key, _ int, first bool) {
	if s.array && first {
		out.print("[\n")
	} else if s.array {
		out.print(",\n")
	}
	out.buf = append(packed.AppendInt(append(out.buf, `{"db":`...), int64(k.DB)), `,"key":`...)
	out.json(k.Name)
	dst := out.buf
	if s.typed {
		dst = append(append(append(dst, `,"type":"`...), k.typ.Kind()...), '"')
		s.stream, s.memberExpiry = jsonStream{}, s.memberExpiry[:0]
	}
	if k.typ == rdb.TypeListQuicklist || k.typ == rdb.TypeListQuicklist2 {
		dst = append(dst, `,"encoding":"quicklist`...) // spares the usual case a look-up
	} else {
		dst = append(append(dst, `,"encoding":"`...), k.typ.Encoding()...)
	}
	if k.HasExpiry {
		dst = packed.AppendInt(append(dst, `","expire_ms":`...), k.ExpireMs)
	} else {
		dst = append(dst, `","expire_ms":null`...)
	}
	out.buf = dst
	out.print(contents[k.kind].open)
}

func (*jsonStyle) elements(out *sink, _ *key, b *rdb.Batch, items []rdb.Item, first bool) {
	each(b, items, func(v packed.Value) bool {
		buf := out.buf
		if !first {
			buf = append(buf, ',')
		}
		if first = false; v.IsInt { // spares a queue of ids a call for each
			out.buf = append(packed.AppendInt(append(buf, '"'), v.Int), '"')
		} else {
			out.buf = buf
			out.json(v.Str)
		}
		out.spill()
		return true
	})
}

func (s *jsonStyle) values(out *sink, k *key, b *rdb.Batch, items []rdb.Item) {
	if k.kind == set {
		s.elements(out, k, b, items, true)
		return
	}
	opening, comma, isName := `,{"field":`, 1, true
	if k.kind == zset {
		opening = `,{"member":`
	}
	each(b, items, func(v packed.Value) bool {
		switch {
		case isName:
			out.print(opening[comma:])
			out.jsonValue(v)
		case k.kind == zset:
			out.buf = append(appendPackedScore(append(out.buf, `,"score":"`...), v), `"}`...)
		default:
			out.print(`,"value":`)
			out.jsonValue(v)
			out.print("}")
		}
		comma, isName = 0, !isName
		out.spill()
		return true
	})
}

func (s *jsonStyle) entry(out *sink, k *key, e rdb.Entry) {
	if k.kind == stream {
		s.stream.entry(out, e)
		return
	}
	if k.entries > 0 {
		out.print(",")
	}
	switch e := e.(type) {
	case *rdb.Field:
		jsonField(out, e)
	case *rdb.Member:
		s.member(out, k, e)
	case *rdb.Element:
		if k.kind == str {
			out.json(e.Value.Bytes)
			return
		}
		// An index may pass what a JSON number holds exactly.
		out.buf = append(strconv.AppendUint(append(out.buf, `{"index":"`...), e.Index, 10), `","value":`...)
		out.json(e.Value.Bytes)
		out.print("}")
	}
}

func jsonField(out *sink, f *rdb.Field) {
	out.print(`{"field":`)
	out.json(f.Name.Bytes)
	out.print(`,"value":`)
	if out.json(f.Value.Bytes); f.HasExpiry {
		out.number(`,"expire_ms":`, f.ExpireMs)
	}
	out.print("}")
}

func (s *jsonStyle) member(out *sink, k *key, m *rdb.Member) {
	if k.kind == zset {
		out.print(`{"member":`)
		out.json(m.Name.Bytes)
		out.buf = append(text.AppendScore(append(out.buf, `,"score":"`...), m.Score), `"}`...)
		return
	}
	switch out.json(m.Name.Bytes); {
	case m.HasExpiry:
		s.memberExpiry = packed.AppendInt(append(s.memberExpiry, ','), m.ExpireMs)
	case k.membersExpire:
		s.memberExpiry = append(s.memberExpiry, ",null"...)
	}
}

func (s *jsonStyle) end(out *sink, k *key) {
	if out.print(contents[k.kind].shut); k.kind != list || k.unlisted {
		s.extras(out, k)
	}
	if out.number(`,"length":`, k.length); k.damaged {
		out.print(`,"damaged":true`)
	}
	if out.print("}"); !s.array {
		out.print("\n")
	}
}

// extras prints what follows a value's entries.
func (s *jsonStyle) extras(out *sink, k *key) {
	switch {
	case k.kind == str && k.entries == 0:
		out.print("null")
	case k.kind == stream:
		s.stream.end(out)
	case k.kind == array:
		out.buf = append(strconv.AppendUint(append(out.buf, `,"next_insert":"`...), k.nextInsert, 10), '"')
	case k.typ == rdb.TypeModule2:
		out.print(`,"module":"` + rdb.ModuleName(k.module) + `"`)
	case len(s.memberExpiry) > 0:
		out.print(`,"members_expire_ms":[`)
		out.write(s.memberExpiry[1:])
		out.print("]")
	}
	if k.unlisted && !k.broken {
		out.print(`,"payload":{"base64":"`)
		out.base64(k.payload)
		out.print(`"}`)
	}
}

func (s *jsonStyle) finish(out *sink, keys int64) {
	switch {
	case !s.array:
	case keys == 0:
		out.print("[]\n")
	default:
		out.print("\n]\n")
	}
}
