package replay

import (
	"math"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/quicklist"
	"github.com/zltool/zltool/pkg/rdb"
)

type restoreOptions struct{ replace, absolute bool }

func restoreOptionsOf(options words) (o restoreOptions, ok bool) {
	var idle, frequency bool
	for i := 0; i < len(options); i++ {
		most := int64(math.MaxInt64)
		switch word := options[i]; {
		case server.Spells(word, "REPLACE"):
			o.replace = true
			continue
		case server.Spells(word, "ABSTTL"):
			o.absolute = true
			continue
		case server.Spells(word, "IDLETIME"):
			idle = true
		case server.Spells(word, "FREQ"):
			frequency, most = true, math.MaxUint8
		default:
			return o, false
		}
		if i++; i == len(options) {
			return o, false
		}
		if n, ok := integer(options[i]); !ok || n < 0 || n > most {
			return o, false
		}
	}
	return o, !idle || !frequency
}

func restore(e *engine, args words) {
	k := e.find(args[1])
	options, ok := restoreOptionsOf(args[4:])
	ttl, isNumber := integer(args[2])
	if k == nil || !ok || !isNumber || ttl < 0 {
		return
	}
	fit := yes
	if !options.replace {
		fit = e.fits(k, absent)
	}
	if fit == no {
		return
	}
	value, ok := e.readPayload(args[3], k.held)
	switch {
	case !ok:
		return
	case fit == perhaps:
		why := e.blame(k)
		k.may &^= absent
		k.blur(value.may, why)
		return
	case ttl != 0 && options.absolute:
		value.expiry = expiryAt(ttl)
	case ttl != 0:
		value.expiry = expiry{set: true, relativeAt: e.n}
	}
	if k.content = value; options.replace {
		k.inStep = e.epoch
	}
}

// readPayload reports false if a server refuses the payload.
func (e *engine) readPayload(payload []byte, hold bool) (value content, ok bool) {
	footer, ok := rdb.ParseDumpFooter(payload)
	if !ok || footer.ChecksumFault() != nil {
		return content{}, false
	}
	list := quicklist.New(e.lists)
	result, err := walk.Payload(payload, walk.Options{}, walk.InOrder(func(b *walk.Batch) error {
		for i := range b.Records {
			if r := &b.Records[i]; r.Kind == rdb.KindKey {
				if value.may = kindOf(r.Type); value.may == aList && hold {
					appendPart(list, &b.Batch, r)
				}
			}
		}
		return nil
	}).New)
	switch {
	case err != nil || result.Status() == finding.Corrupt:
		return content{}, false
	case result.Status() != finding.OK:
		return content{may: present, doubt: e.doubt(byPayload)}, true
	case value.may == aList && hold:
		value.list = list
	case value.may == aList:
		value.doubt = unfollowed
	}
	return value, result.Keys > 0 // an empty value is refused
}

// mayHoldList goes by a payload's first byte: its type, or an opcode before that.
func mayHoldList(payload []byte) bool {
	const firstOpcode = 0xF0
	return len(payload) > 0 && (rdb.Type(payload[0]).IsList() || payload[0] >= firstOpcode)
}

// appendPart adds the sound items of a list's record, as a server loads them.
func appendPart(list *quicklist.List, b *rdb.Batch, r *rdb.Record) {
	items := b.Items(r)
	for i := range items {
		// Neither append fails on an item that has been validated.
		switch it := &items[i]; {
		case !it.Sound():
		case r.Type == rdb.TypeList:
			list.PushTail(b.Bytes(it))
		case r.Type == rdb.TypeListZiplist:
			_ = list.AppendValues(b.Bytes(it))
		case it.Role == rdb.RoleZiplist:
			_ = list.AppendNode(quicklist.Ziplist, b.Bytes(it))
		case it.Role == rdb.RoleListpack:
			_ = list.AppendNode(quicklist.Listpack, b.Bytes(it))
		default:
			_ = list.AppendNode(quicklist.Plain, b.Bytes(it))
		}
	}
}
