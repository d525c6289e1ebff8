package filter

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"

	"github.com/zltool/zltool/internal/command/shared/restore"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// other is what a survey holds of the records that are no keys.
type other struct {
	template []byte // so far
	// stamp is the last aux field that belongs to the key after it.
	stamp rdb.Stretch
}

// An auxField is one by which a snapshot names its writer.
type auxField struct{ name, value string }

// keyDBStamp stands before each key of an active replica.
const keyDBStamp = "mvcc-tstamp"

var (
	writerFields = []string{"redis-ver", "valkey-ver", "df-ver", "redis-bits"}
	// staleField matches the aux fields that are true only of the input: its time and sizes,
	// and its place in an AOF, a replication stream, a cluster or a set of shards.
	staleField = regexp.MustCompile(`(?i)^(ctime$|used-mem$|table-mem$|big(db)?-|aof-|repl-|gtid|slot-info$|cluster-|shard-|snapshot-id$)`)
)

func (s *survey) takeOther(b *rdb.Batch, r *rdb.Record) {
	switch r.Opcode {
	case rdb.OpSelectDB, rdb.OpResizeDB, rdb.OpSlotInfo, rdb.OpEOF:
		// A server that is given no sizes of slots works them out from the database's.
	case rdb.OpAux:
		if items := b.Items(r); len(items) > 0 {
			s.takeAux(b, r, b.Bytes(&items[0]))
		}
	case rdb.OpHashTemplate:
		s.takeTemplate(b, r)
	case rdb.OpFunction2, rdb.OpFunctionPreGA:
		s.takeLibrary(b, r)
	case rdb.OpModuleAux:
		if !s.plan.opts.DropModules {
			s.takeModuleData(b, r)
		} else if r.First {
			s.leaveOut(LeftOut{Reason: value.DescribeModule(r)})
		}
	default: // the state of a cluster's node or of a fork, which speaks of all the input's keys
		if r.First {
			s.plan.report.Omitted[r.Opcode.String()]++
		}
	}
}

func (s *survey) takeAux(b *rdb.Batch, r *rdb.Record, content []byte) {
	name, whole := b.Key(r), rdb.Stretch{From: r.Offset, To: r.End}
	switch {
	case string(name) == keyDBStamp:
		s.other.stamp = whole
	case string(name) == walk.KeyDBMember || string(name) == walk.KeyDBExpiry:
		s.followKey(name, content, whole)
	case slices.Contains(writerFields, string(name)):
		if !slices.ContainsFunc(s.writer, func(f auxField) bool { return f.name == string(name) }) {
			s.writer = append(s.writer, auxField{string(name), string(content)})
		}
	case staleField.Match(name):
		s.hadReplication = s.hadReplication || walk.IsReplicationField(name)
	default:
		s.plan.extras.addAux(b.Span(r.Offset, r.End))
	}
}

// followKey takes KeyDB's expiry of a member, which goes where the key before it went.
func (s *survey) followKey(name, content []byte, whole rdb.Stretch) {
	if !s.key.copied || s.rules.TTL == restore.Drop {
		return
	}
	expireMs, err := strconv.ParseInt(string(content), 10, 64)
	if s.rules.TTL != restore.Shift || string(name) != walk.KeyDBExpiry || err != nil {
		s.plan.script.copy(whole)
		return
	}
	field := rdb.AppendString([]byte{byte(rdb.OpAux)}, name, false)
	s.plan.script.insert(rdb.AppendString(field, strconv.AppendInt(nil, s.shifted(expireMs), 10), false))
}

func (s *survey) takeTemplate(b *rdb.Batch, r *rdb.Record) {
	part := b.Span(r.Offset, r.End)
	if r.First {
		_, width := rdb.ParseLength(part[1:])
		s.other.template, part = s.other.template[:0], part[1+width:]
	}
	if s.other.template = append(s.other.template, part...); r.Last {
		s.templates[r.Len] = s.plan.templates.add(r.Len, s.other.template)
	}
}

func (s *survey) takeLibrary(b *rdb.Batch, r *rdb.Record) {
	x := &s.plan.extras
	if r.First {
		x.open(s, functions)
	}
	if x.extend(b.Span(r.Offset, r.End)); len(b.Items(r)) > 0 {
		source := walk.LibrarySource(b, r)
		line, _, _ := bytes.Cut(source, []byte("\n"))
		x.describeLibrary(line, source)
	}
	s.needs.Opcodes[r.Opcode] = true
}

func (s *survey) takeModuleData(b *rdb.Batch, r *rdb.Record) {
	x := &s.plan.extras
	if r.First {
		// After the module's id stand a tag, and when its data is to be loaded.
		const beforeKeys = 1
		var when uint64
		for operands, i := b.Span(r.ValueOffset, r.End), 0; i < 3; i++ {
			var width int
			when, width = rdb.ParseLength(operands)
			operands = operands[width:]
		}
		place := dataAfterKeys
		if when == beforeKeys {
			place = dataBeforeKeys
		}
		x.open(s, place).name = value.DescribeModule(r)
	}
	x.extend(b.Span(r.Offset, r.End))
	s.needs.Opcodes[r.Opcode] = true
}
