package dump

import (
	"github.com/zltool/zltool/internal/command/shared/restore"
	"github.com/zltool/zltool/internal/render/resp"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

type respStyle struct{ *restore.Gate }

func (respStyle) standsAlone() bool { return true }
func (respStyle) separator() string { return "" }

func (s respStyle) begin(out *sink, l *list, lastDB int, first bool) {
	if db := s.Target(l.DB); first || db != s.Target(lastDB) {
		out.buf = resp.AppendSelect(out.buf, db)
	}
	if s.Replace {
		s.command(out, "DEL", l, 0)
	}
}

// command starts a command on a list's key, which more arguments are to follow.
func (s respStyle) command(out *sink, name string, l *list, more int) {
	out.buf = resp.AppendCommand(out.buf, name, 1+more)
	out.buf = append(resp.AppendLength(out.buf, len(s.Prefix)+len(l.Name)), s.Prefix...)
	out.write(l.Name)
	out.print("\r\n")
}

// elements writes RPUSH commands, whose counts come first.
func (s respStyle) elements(out *sink, l *list, b *rdb.Batch, items []rdb.Item, _ bool) {
	var left, room int // in all, and in the command begun
	for i := range items {
		left += int(items[i].Count)
	}
	each(b, items, func(v packed.Value) bool {
		if room == 0 {
			room = min(left, resp.MaxPush)
			left -= room
			s.command(out, "RPUSH", l, room)
		}
		switch room--; {
		case v.IsInt:
			out.buf = resp.AppendInt(out.buf, v.Int)
		case len(v.Str) <= piece:
			out.buf = resp.AppendBulk(out.buf, v.Str)
		default:
			out.buf = resp.AppendLength(out.buf, len(v.Str))
			out.write(v.Str)
			out.print("\r\n")
		}
		out.spill()
		return true
	})
}

func (s respStyle) end(out *sink, l *list) {
	if !l.HasExpiry || l.length == 0 || s.TTL == restore.Drop {
		return
	}
	name, ms := "PEXPIREAT", l.ExpireMs
	if left, ok := s.Shifted(ms); ok {
		name, ms = "PEXPIRE", left
	}
	s.command(out, name, l, 1)
	out.buf = resp.AppendInt(out.buf, ms)
}

func (respStyle) finish(*sink, int64) {}
