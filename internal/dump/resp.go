package dump

import (
	"github.com/zltool/zltool/internal/resp"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
	"github.com/zltool/zltool/pkg/ziplist"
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

// A pusher writes elements as RPUSH commands, whose counts come first.
type pusher struct {
	out        *sink
	key        []byte
	left, room int // in all, and in the command begun
}

func (p *pusher) push(v packed.Value) {
	if p.room == 0 {
		p.room = min(p.left, resp.MaxPush)
		p.left -= p.room
		p.out.buf = resp.AppendPush(p.out.buf, p.key, p.room)
	}
	p.room--
	if len(v.Str) <= piece {
		p.out.buf = resp.AppendValue(p.out.buf, v)
		p.out.spill()
		return
	}
	p.out.buf = resp.AppendLength(p.out.buf, len(v.Str))
	p.out.write(v.Str)
	p.out.buf = append(p.out.buf, '\r', '\n')
}

func (respStyle) elements(out *sink, l *list, b *rdb.Batch, items []rdb.Item, _ bool) {
	p := pusher{out: out, key: l.key}
	for i := range items {
		p.left += int(items[i].Count)
	}
	for i := range items {
		switch it := &items[i]; {
		case !it.Sound():
		case it.Role == rdb.RoleListpack:
			for v := range listpack.Values(b.Bytes(it)) {
				p.push(v)
			}
		case it.Role == rdb.RoleZiplist:
			for v := range ziplist.Values(b.Bytes(it)) {
				p.push(v)
			}
		default:
			p.push(packed.Value{Str: b.Bytes(it)})
		}
	}
}

func (respStyle) end(dst []byte, l *list) []byte {
	if l.hasExpiry && l.length > 0 {
		dst = resp.AppendExpire(dst, l.key, l.expireMs)
	}
	return dst
}

func (respStyle) finish(dst []byte, _ int64) []byte { return dst }
