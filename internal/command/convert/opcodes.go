package convert

import (
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

func (c *rewriter) beginOpcode(b *rdb.Batch, r *rdb.Record) {
	rec := &c.record
	head := b.Span(r.Offset, r.ValueOffset)
	rec.attributes = c.appendName(append(rec.attributes, head[0]), head[1:])
	switch {
	case r.Opcode == rdb.OpEOF:
		rec.copy = false
	case r.Opcode == rdb.OpAux:
		c.beginAux(b, r)
	case r.Opcode == rdb.OpModuleAux && c.opts.DropModules:
		rec.copy, c.values.LeftOut = false, value.DescribeModule(r)
	case c.hasOpcode(r.Opcode):
	case r.Opcode == rdb.OpFunctionPreGA && c.hasOpcode(rdb.OpFunction2):
		rec.attributes = append(rec.attributes[:0], byte(rdb.OpFunction2))
		rec.oldLibrary = true
	case r.Opcode == rdb.OpHashTemplate:
		rec.copy = false
	case isHint(r.Opcode):
		rec.copy = false
		c.report.Omitted[r.Opcode.String()]++
	default:
		c.values.Refused, c.values.ForModules = r.Opcode.String(), r.Opcode == rdb.OpModuleAux
	}
}

func (c *rewriter) beginAux(b *rdb.Batch, r *rdb.Record) {
	rec, moves := &c.record, c.values.Moves
	switch string(rec.key) {
	case "aof-preamble", "aof-base": // a server goes by the magic, and the output may be a plain snapshot
		rec.copy = false
	case "redis-ver", "valkey-ver", "df-ver", walk.KeyDBExpiry: // and names its new server itself
		rec.copy = !moves
	case walk.KeyDBMember:
		// Its key is already written, so only the expiry can be left out.
		if rec.copy = !moves; moves {
			c.values.LoseMetadata("KeyDB expiry of its member " + text.Short(b.Bytes(&b.Items(r)[0]), text.NameWidth))
		}
	}
}

// obey keeps a record that the target would refuse out of the output.
func (c *rewriter) obey(r *rdb.Record, reason string) {
	if rec := &c.record; r.Opcode == rdb.OpAux { // a cached script or a hint
		rec.copy = false
		c.report.Omitted["malformed aux field "+text.Short(rec.key, text.NameWidth)]++
	} else if c.values.Refused == "" {
		c.values.Refused = reason
	}
}

// isHint reports whether an opcode can be lost without losing data.
func isHint(op rdb.Opcode) bool {
	const ramLRU, slotNumber = 107, 121 // Redis Enterprise's
	switch op {
	case rdb.OpIdle, rdb.OpFreq, rdb.OpKeyNoEvict, rdb.OpSlotInfo, ramLRU, slotNumber:
		return true
	}
	return false
}

func (c *rewriter) keepAttributes(b *rdb.Batch, r *rdb.Record) {
	for op, stored := range value.Attributes(b, r) {
		switch {
		case op == rdb.OpKeyMeta && c.opts.DropModules:
			c.values.LeaveOut(value.ModuleMetadata)
		case c.hasOpcode(op):
			c.record.attributes = append(c.record.attributes, stored...)
		case isHint(op):
			c.report.Omitted[op.String()]++
		default:
			c.values.Refused, c.values.ForModules = r.Type.Kind()+" with "+op.String(), op == rdb.OpKeyMeta
		}
	}
}
