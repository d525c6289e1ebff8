package rdb

import (
	"bytes"
	"fmt"
	"math"
	"slices"

	"github.com/zltool/zltool/pkg/packed"
)

// dragonflyEpoch is the Unix time from which Dragonfly counts a field's expiry.
const dragonflyEpoch = 1675209600

func (d *EntryReader) plainString() {
	if s := d.str(); d.whole() {
		d.next = nil
		d.giveElement(d.decode(s))
	}
}

func (d *EntryReader) giveElement(value String) {
	d.element = Element{d.index, value}
	d.index++
	d.give(&d.element)
}

// giveParts yields what the layout's parts have put in field and member.
func (d *EntryReader) giveParts(l *layout) {
	switch f := &d.field; {
	case l.parts[0] == partElement:
		d.giveElement(f.Value)
	case slices.Contains(l.parts, partValue):
		d.give(f)
	default:
		d.member.Name, d.member.ExpireMs, d.member.HasExpiry = f.Name, f.ExpireMs, f.HasExpiry
		d.give(&d.member)
	}
}

func (d *EntryReader) expireAt(ms int64) { d.field.ExpireMs, d.field.HasExpiry = ms, true }

func (d *EntryReader) startTable() {
	earliest := d.earliest
	if d.typ.layout().earliest {
		earliest = int64(d.uint64())
	}
	if n := d.length(); d.whole() {
		d.earliest = earliest
		d.repeat(&d.left, n, (*EntryReader).tableEntry, nil)
	}
}

func (d *EntryReader) tableEntry() {
	l := d.typ.layout()
	var name, value, expiry storedString
	d.field, d.member = Field{}, Member{}
	for _, p := range l.parts {
		switch p {
		case partName:
			name = d.str()
		case partElement, partValue:
			value = d.str()
		case partScore:
			d.member.Score = math.Float64frombits(d.uint64())
		case partTextScore:
			d.member.Score = d.textScore()
		case partExpiry:
			if at := int64(d.uint64()); at != neverExpires {
				d.expireAt(at)
			}
		case partDistance:
			if distance := d.length(); distance != 0 {
				d.expireAt(d.earliest + int64(distance) - 1)
			}
		case partTextExpiry:
			expiry = d.str()
		}
	}
	if !d.whole() {
		return
	}
	if name.all != nil {
		d.field.Name = d.decode(name)
	}
	if value.all != nil {
		d.field.Value = d.decode(value)
	}
	if expiry.all != nil {
		d.textExpiry(d.decode(expiry))
	}
	d.countDown(&d.left, (*EntryReader).tableEntry, nil)
	d.giveParts(l)
}

func (d *EntryReader) textScore() float64 {
	switch n := d.byte(); n {
	case textPlusInfinity:
		return math.Inf(1)
	case textMinusInfinity:
		return math.Inf(-1)
	default:
		score, _ := parseScore(d.bytes(int(n))) // a bad one is a bad item
		return score
	}
}

func (d *EntryReader) textExpiry(text String) {
	const farthest = math.MaxInt64 / 2000                                // so that milliseconds do not overflow
	if seconds, _ := parseSeconds(text.Bytes); seconds != neverExpires { // a bad one is a bad item
		d.expireAt((dragonflyEpoch + min(max(seconds, -farthest), farthest)) * 1000)
	}
}

// unpackBlob hands on each value of a blob. take keeps no String past its entry,
// and says so by returning true as ended.
func (d *EntryReader) unpackBlob(role Role, s storedString, take func(packed.Value) (ended bool)) {
	blob := d.decode(s).Bytes
	kept := len(d.text) // the blob itself may lie there
	eachValue(role, blob, func(v packed.Value) bool {
		if take(v) {
			d.text = d.text[:kept]
		}
		return d.err == nil
	})
}

func (d *EntryReader) oneBlob() {
	l := d.typ.layout()
	if l.earliest {
		d.uint64()
	}
	blob := d.str()
	if !d.whole() {
		return
	}
	d.next, d.field, d.member = nil, Field{}, Member{}
	place := 0
	d.unpackBlob(l.blob, blob, func(v packed.Value) bool {
		d.packedPart(l.parts[place], v)
		if place++; place < len(l.parts) {
			return false
		}
		d.giveParts(l)
		place, d.field, d.member = 0, Field{}, Member{}
		return true
	})
	if place != 0 {
		d.damaged(CodePairs, fmt.Sprintf("the %s's entries do not come in groups of %d", l.blob, len(l.parts)))
	}
}

func (d *EntryReader) packedPart(p part, v packed.Value) {
	switch p {
	case partName:
		d.field.Name = d.unpack(v)
	case partTextScore:
		score, ok := PackedScore(v)
		if d.member.Score = score; !ok {
			d.damaged(CodeScore, reasons[unreadableScore].text)
		}
	case partExpiry:
		if !v.IsInt || v.Int < 0 || v.Int > MaxFieldExpiry {
			d.damaged(CodeExpiry, reasons[expiryRange].text)
		} else if v.Int != 0 {
			d.expireAt(v.Int)
		}
	default:
		d.field.Value = d.unpack(v)
	}
}

// PackedScore reads a score that lies in a blob. NaN is not ok.
func PackedScore(v packed.Value) (score float64, ok bool) {
	if v.IsInt {
		return float64(v.Int), true
	}
	score, ok = parseScore(v.Str)
	return score, ok && !math.IsNaN(score)
}

func (d *EntryReader) startQuicklist() {
	if n := d.length(); d.whole() {
		d.repeat(&d.left, n, (*EntryReader).listNode, nil)
	}
}

func (d *EntryReader) listNode() {
	role := RoleZiplist
	if d.typ == TypeListQuicklist2 {
		if role = RoleListpack; d.length() == containerPlain {
			role = RoleValue
		}
	}
	if node := d.str(); d.whole() {
		d.countDown(&d.left, (*EntryReader).listNode, nil)
		d.unpackBlob(role, node, func(v packed.Value) bool {
			d.giveElement(d.unpack(v))
			return true
		})
	}
}

// startTemplate finds the names of a templated hash: by a template's id, as a
// count and strings, or in a listpack.
func (d *EntryReader) startTemplate() {
	const namesInListpack = 0
	switch n := d.length(); {
	case !d.whole():
	case d.typ == TypeHashTmplArrayRef:
		d.useTemplate(n)
		d.templateValues()
	case n != namesInListpack:
		if n = d.length(); d.whole() {
			d.repeat(&d.left, n, (*EntryReader).templateName, (*EntryReader).templateValues)
		}
	default:
		if names := d.str(); d.whole() {
			d.next = (*EntryReader).templateValues
			d.unpackBlob(RoleListpack, names, func(v packed.Value) bool {
				d.names = append(d.names, String{Bytes: v.AppendText(nil)})
				return true
			})
		}
	}
}

func (d *EntryReader) useTemplate(id uint64) {
	var known bool
	if d.names, known = d.templates[id]; !known {
		d.fail(fault{unknownTemplate, d.start, id}.describe())
	}
}

func (d *EntryReader) templateName() {
	if name := d.str(); d.whole() {
		d.names = append(d.names, String{Bytes: bytes.Clone(d.decode(name).Bytes)})
		d.countDown(&d.left, (*EntryReader).templateName, (*EntryReader).templateValues)
	}
}

func (d *EntryReader) templateValues() {
	if d.typ == TypeHashTmplLP {
		d.next = (*EntryReader).templateBlob
	} else {
		d.repeat(&d.left, uint64(len(d.names)), (*EntryReader).templateValue, nil)
	}
}

func (d *EntryReader) templateValue() {
	if value := d.str(); d.whole() {
		d.countDown(&d.left, (*EntryReader).templateValue, nil)
		d.giveTemplated(d.decode(value))
	}
}

func (d *EntryReader) giveTemplated(value String) {
	if d.index++; d.index <= uint64(len(d.names)) {
		d.field = Field{Name: d.names[d.index-1], Value: value}
		d.give(&d.field)
	}
}

// templateBlob reads a listpack of a template's id and then the values.
func (d *EntryReader) templateBlob() {
	blob := d.str()
	if !d.whole() {
		return
	}
	d.next = nil
	isID := true
	d.unpackBlob(RoleListpack, blob, func(v packed.Value) bool {
		if !isID {
			d.giveTemplated(d.unpack(v))
		} else if isID = false; d.typ == TypeHashTmplLPRef {
			d.useTemplate(uint64(v.Int))
		}
		return true
	})
	if d.index != uint64(len(d.names)) || d.index == 0 {
		d.damaged(CodePairs, fmt.Sprintf("the hash has %d values, but its template has %d names", d.index, len(d.names)))
	}
}
