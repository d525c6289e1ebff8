package dump

import (
	"strconv"

	"github.com/zltool/zltool/internal/command/shared/restore"
	"github.com/zltool/zltool/internal/render/resp"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

type respStyle struct {
	*restore.Rules
	stream respStream

	// A command's count comes first, so its arguments are gathered.
	gathered []byte
	count    int
	digits   []byte
}

// adders are the commands that take any number of entries.
var adders = [...]string{list: "RPUSH", str: "SET", hash: "HSET", set: "SADD", zset: "ZADD", array: "ARMSET"}

func (*respStyle) separator() string   { return "" }
func (*respStyle) finish(*sink, int64) {}
func (s *respStyle) close()            { s.stream.close() }

func (s *respStyle) begin(out *sink, k *key, lastDB int, first bool) {
	if db := s.Target(k.DB); first || db != s.Target(lastDB) {
		out.buf = resp.AppendSelect(out.buf, db)
	}
	switch {
	case k.kind == stream:
		s.stream.reset()
	case k.membersExpire: // for which no released server has a command
		k.unlisted = true
	case k.kind == list && !k.unlisted:
		s.start(out, k)
	}
}

// start goes before the first command that fills a key, so that none is deleted for nothing.
func (s *respStyle) start(out *sink, k *key) {
	if !k.started && s.Replace && k.kind != str {
		s.command(out, "DEL", k, 0)
	}
	k.started = true
}

// command starts a command on a key, which more arguments are to follow.
func (s *respStyle) command(out *sink, name string, k *key, more int) {
	out.buf = resp.AppendCommand(out.buf, name, 1+more)
	s.name(out, k)
}

func (s *respStyle) name(out *sink, k *key) {
	out.buf = append(resp.AppendLength(out.buf, len(s.Prefix)+len(k.Name)), s.Prefix...)
	out.write(k.Name)
	out.print("\r\n")
}

func (s *respStyle) elements(out *sink, k *key, b *rdb.Batch, items []rdb.Item, _ bool) {
	if !k.unlisted {
		s.values(out, k, b, items)
	}
}

func (s *respStyle) values(out *sink, k *key, b *rdb.Batch, items []rdb.Item) {
	if k.kind != list && len(items) > 0 && items[0].Count > 0 { // a list, which may come in parts, is started by begin
		s.start(out, k)
	}
	var left, room int // in all, and in the command begun
	for i := range items {
		left += int(items[i].Count)
	}
	var member packed.Value // which ZADD takes after its score
	scored := k.kind == zset
	each(b, items, func(v packed.Value) bool {
		if room == 0 {
			room = min(left, resp.MaxPush) // which is even, so no pair is parted
			left -= room
			s.command(out, adders[k.kind], k, room)
		}
		switch room--; {
		case !scored && v.IsInt: // spares a queue of ids a call for each
			out.buf = resp.AppendInt(out.buf, v.Int)
		case !scored:
			out.bulkValue(v)
		case room%2 == 1:
			member = v
		default:
			if !v.IsInt {
				s.digits = appendPackedScore(s.digits[:0], v)
				v.Str = s.digits
			}
			out.bulkValue(v)
			out.bulkValue(member)
		}
		out.spill()
		return true
	})
}

func (s *respStyle) entry(out *sink, k *key, e rdb.Entry) {
	// A wrong element is one too many, but a wrong value would replace a live one.
	if k.doubtful || k.unlisted && k.kind != stream {
		return
	}
	switch e := e.(type) {
	case *rdb.Field:
		s.field(out, k, e)
	case *rdb.Member:
		if k.kind == zset {
			s.digits = text.AppendScore(s.digits[:0], e.Score)
			s.add(out, k, s.digits, e.Name.Bytes)
		} else {
			s.add(out, k, e.Name.Bytes)
		}
	case *rdb.Element:
		if k.kind == array {
			s.digits = strconv.AppendUint(s.digits[:0], e.Index, 10)
			s.add(out, k, s.digits, e.Value.Bytes)
		} else {
			s.addAlone(out, k, e.Value.Bytes)
		}
	default:
		s.streamEntry(k, e)
	}
}

func (s *respStyle) field(out *sink, k *key, f *rdb.Field) {
	expires := f.HasExpiry && s.TTL != restore.Drop
	if expires && s.HasExpired(f.ExpireMs) {
		if k.expiredFields++; s.LeavesExpiredOut() {
			return
		}
	}
	if s.add(out, k, f.Name.Bytes, f.Value.Bytes); !expires {
		return
	}
	s.endPart(out, k)
	if left, ok := s.Shifted(f.ExpireMs); ok {
		s.command(out, "HPEXPIRE", k, 4)
		out.buf = resp.AppendInt(out.buf, left)
	} else {
		s.command(out, "HPEXPIREAT", k, 4)
		out.buf = resp.AppendInt(out.buf, f.ExpireMs)
	}
	out.words("FIELDS", "1")
	out.bulk(f.Name.Bytes)
}

// add takes the arguments of one entry for the key's adder.
func (s *respStyle) add(out *sink, k *key, args ...[]byte) {
	if len(args[0]) > piece || len(args[len(args)-1]) > piece {
		s.endPart(out, k)
		s.addAlone(out, k, args...)
		return
	}
	for _, arg := range args {
		s.gathered = resp.AppendBulk(s.gathered, arg)
	}
	if s.count += len(args); s.count >= resp.MaxPush || len(s.gathered) >= piece {
		s.endPart(out, k)
	}
}

func (s *respStyle) addAlone(out *sink, k *key, args ...[]byte) {
	s.start(out, k)
	s.command(out, adders[k.kind], k, len(args))
	for _, arg := range args {
		out.bulk(arg)
	}
}

// endPart prints the command that was gathered.
func (s *respStyle) endPart(out *sink, k *key) {
	if s.count > 0 {
		s.start(out, k)
		s.command(out, adders[k.kind], k, s.count)
		out.write(s.gathered)
		s.gathered, s.count = s.gathered[:0], 0
	}
}

func (s *respStyle) end(out *sink, k *key) {
	switch {
	case k.unlisted && !k.broken:
		s.restore(out, k)
		return
	case k.kind == stream:
		s.endStream(out, k)
	case k.nextInsert > 0 && k.started:
		s.command(out, "ARSEEK", k, 1)
		out.words(strconv.FormatUint(k.nextInsert, 10))
	}
	if !k.HasExpiry || s.TTL == restore.Drop || !k.started || k.kind == list && k.length == 0 {
		return
	}
	name, ms := "PEXPIREAT", k.ExpireMs
	if left, ok := s.Shifted(ms); ok {
		name, ms = "PEXPIRE", left
	}
	s.command(out, name, k, 1)
	out.buf = resp.AppendInt(out.buf, ms)
}

// restore prints a key as one command, so that a server which refuses it changes nothing.
func (s *respStyle) restore(out *sink, k *key) {
	var ttl int64 // 0 is none
	var options []string
	if k.HasExpiry && s.TTL != restore.Drop {
		var relative bool
		if ttl, relative = s.Shifted(k.ExpireMs); !relative {
			ttl, options = max(k.ExpireMs, 1), append(options, "ABSTTL")
		}
	}
	if s.Replace {
		options = append(options, "REPLACE")
	}
	s.command(out, "RESTORE", k, 2+len(options))
	out.buf = resp.AppendInt(out.buf, ttl)
	out.number("$", k.payload.Len())
	out.print("\r\n")
	out.copy(k.payload)
	out.print("\r\n")
	out.words(options...)
}
