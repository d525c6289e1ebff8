package dump

import (
	"github.com/zltool/zltool/internal/resp"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

type respStyle struct{ replace bool }

func (respStyle) standsAlone() bool { return true }
func (respStyle) separator() string { return "" }

func (s respStyle) begin(dst []byte, l *list, lastDB int, first bool) []byte {
	if first || l.db != lastDB {
		dst = resp.AppendSelect(dst, l.db)
	}
	if s.replace {
		dst = resp.AppendDelete(dst, l.key)
	}
	return dst
}

// elements writes RPUSH commands, whose counts come first.
func (respStyle) elements(out *sink, l *list, b *rdb.Batch, items []rdb.Item, _ bool) {
	var left, room int // in all, and in the command begun
	for i := range items {
		left += int(items[i].Count)
	}
	each(b, items, func(v packed.Value) bool {
		if room == 0 {
			room = min(left, resp.MaxPush)
			left -= room
			out.buf = resp.AppendPush(out.buf, l.key, room)
		}
		switch room--; {
		case v.IsInt:
			out.buf = resp.AppendInt(out.buf, v.Int)
		case len(v.Str) <= piece:
			out.buf = resp.AppendBulk(out.buf, v.Str)
		default:
			out.buf = resp.AppendLength(out.buf, len(v.Str))
			out.write(v.Str)
			out.buf = append(out.buf, '\r', '\n')
		}
		out.spill()
		return true
	})
}

func (respStyle) end(dst []byte, l *list) []byte {
	if l.hasExpiry && l.length > 0 {
		dst = resp.AppendExpire(dst, l.key, l.expireMs)
	}
	return dst
}

func (respStyle) finish(dst []byte, _ int64) []byte { return dst }
