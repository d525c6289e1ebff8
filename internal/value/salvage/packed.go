package salvage

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// ShakyLZF is the doubt about what was decoded from damaged LZF data.
const ShakyLZF = "it keeps entries from the start of damaged LZF data, where the damage may begin before it shows"

// WreckOf returns a decoded item that is not sound.
func WreckOf(b *rdb.Batch, it *rdb.Item) Wreck {
	return Wreck{Data: b.Bytes(it), Ziplist: it.Role == rdb.RoleZiplist, Cut: it.Torn() || finding.IsLZF(b.Fault(it).Code), Early: it.Torn() && !it.CutOff()}
}

// packedRoles says what blob each packed type has.
var packedRoles = map[rdb.Type]rdb.Role{
	rdb.TypeSetIntset: rdb.RoleIntset, rdb.TypeHashZipmap: rdb.RoleZipmap,
	rdb.TypeZSetZiplist: rdb.RoleZiplist, rdb.TypeHashZiplist: rdb.RoleZiplist,
	rdb.TypeSetListpack: rdb.RoleListpack, rdb.TypeSetListpackEx: rdb.RoleListpack, rdb.TypeZSetListpack: rdb.RoleListpack,
	rdb.TypeHashListpack: rdb.RoleListpack, rdb.TypeHashListpackEx: rdb.RoleListpack, rdb.TypeHashListpackExPreGA: rdb.RoleListpack,
}

// IsPacked reports whether [Packed] takes a type.
func IsPacked(t rdb.Type) bool {
	_, ok := packedRoles[t]
	return ok
}

// Packed salvages a hash, set or sorted set that is one blob, which is r's only item.
// The whole of the Value is in its Lead. It has none if nothing can be trusted.
func Packed(b *rdb.Batch, r *rdb.Record, spelling listpack.Spelling) Value {
	it := &b.Items(r)[0]
	p := newPackedValue(r.Type, it.Offset)
	p.shaky = it.Compressed() && !it.Sound() && !it.CutOff()
	var blob []byte
	switch {
	case it.Role == rdb.RoleIntset:
		blob = p.intset(WreckOf(b, it))
	case it.Role == rdb.RoleZipmap:
		return p.zipmap(slices.Collect(b.Values(it)), it.Sound())
	case it.Sound():
		all := slices.Collect(b.Values(it))
		p.claimed = int64(len(all))
		p.group(all, nil, true)
	default:
		p.groupRemains(WreckOf(b, it))
	}
	if it.Role != rdb.RoleIntset {
		blob = p.encode(it.Role, spelling)
	}
	if p.Kept == 0 {
		return p.Value
	}
	if p.shaky {
		p.Doubts = append(p.Doubts, ShakyLZF)
	}
	p.Lead = rdb.AppendString(slices.Clone(b.Span(r.ValueOffset, it.Offset)), blob, it.Compressed())
	return p.Value
}

// A packedValue is a blob whose entries come in groups, such as a field and its value.
type packedValue struct {
	Value
	size    int
	groups  [][]packed.Value
	claimed int64 // entries, or UnknownLoss
	// shaky says that it was decoded from damaged LZF data, which copies real entries to wrong places.
	shaky bool
}

func newPackedValue(t rdb.Type, offset int64) *packedValue {
	return &packedValue{Value: Value{Type: t, Offset: offset, Lost: UnknownLoss}, size: t.ValuesPerEntry(), claimed: UnknownLoss}
}

// encode makes a ziplist or a listpack of the groups that a server takes.
func (p *packedValue) encode(role rdb.Role, spelling listpack.Spelling) []byte {
	p.tidy()
	return Encode(role == rdb.RoleZiplist, slices.Values(slices.Concat(p.groups...)), spelling)
}

func (p *packedValue) groupRemains(w Wreck) Remains {
	// A string that the next record cuts has lost its middle, and still has its end.
	w.Cut, w.Strict = w.Cut && (!w.Early || p.shaky), true
	left := w.Salvage()
	all := slices.Collect(left.Values())
	if left.Lost != UnknownLoss {
		p.claimed = left.Count() + left.Lost
	}
	if left.Seamless {
		p.Doubts = append(p.Doubts, spliced(p.Type))
	}
	if left.Whole {
		p.shaky = false
	}
	p.group(all[:left.Front], all[left.Front:], left.Whole || left.Seamless && !p.shaky && left.Data[left.frontEnd] == endByte)
	return left
}

// group counts groups from the two ends. joined says that front runs to the end.
func (p *packedValue) group(front, back []packed.Value, joined bool) {
	spans := []span{{to: int64(len(front) / p.size * p.size)}}
	if joined && len(front)%p.size != 0 {
		spans = nil
	}
	if p.size == 2 && joined && (spans == nil || p.claimed != int64(len(front))) {
		paired, _ := pairUp([]row{{int64(len(front)), func(yield func([]byte) bool) {
			for i := 0; i < len(front) && yield(front[i].AppendText(nil)); i++ {
				continue
			}
		}, true, true}})
		spans = slices.DeleteFunc(paired[0], func(s span) bool { return s.unsure })
	}
	for _, s := range spans {
		p.groups = slices.AppendSeq(p.groups, slices.Chunk(front[s.from:s.to], p.size))
	}
	if p.shaky {
		var seen names
		if i := slices.IndexFunc(p.groups, func(g []packed.Value) bool { return !seen.add(g[0].AppendText(nil)) }); i >= 0 {
			p.groups = p.groups[:i]
		}
		p.groups = p.groups[:max(len(p.groups)-1, 0)]
	}
	p.groups = slices.AppendSeq(p.groups, slices.Chunk(back[len(back)%p.size:], p.size))
}

// rank is a group's score or expiry, by which a server keeps it in order.
func (p *packedValue) rank(group []packed.Value) (rank float64, ok bool) {
	switch last := group[p.size-1]; {
	case p.Type.Kind() == "zset":
		return rdb.PackedScore(last)
	case !p.Type.EntriesExpire():
		return 0, true
	case last.IsInt && last.Int == 0:
		return math.Inf(1), true
	default:
		return float64(last.Int), last.IsInt && last.Int > 0 && last.Int <= rdb.MaxFieldExpiry
	}
}

// tidy leaves the groups that a server takes, in its order.
func (p *packedValue) tidy() {
	var seen names
	var duplicates int64
	p.groups = slices.DeleteFunc(p.groups, func(g []packed.Value) bool {
		if _, ok := p.rank(g); !ok {
			return true
		}
		isNew := seen.add(g[0].AppendText(nil))
		if !isNew {
			duplicates++
		}
		return !isNew
	})
	order := func(a, b []packed.Value) int {
		x, _ := p.rank(a)
		if y, _ := p.rank(b); x != y || p.Type.Kind() != "zset" {
			return cmp.Compare(x, y)
		}
		return bytes.Compare(a[0].AppendText(nil), b[0].AppendText(nil))
	}
	if !slices.IsSortedFunc(p.groups, order) {
		slices.SortStableFunc(p.groups, order)
		p.Doubts = append(p.Doubts, "its "+Noun(p.Type)+"s were out of order and are sorted anew, so one may be wrong")
	}
	if p.Kept = int64(len(p.groups)); p.claimed != UnknownLoss {
		p.Lost = (p.claimed+int64(p.size)-1)/int64(p.size) - p.Kept
	}
	if duplicates > 0 {
		p.Losses = append(p.Losses, twice(duplicates, p.Type))
	}
}

// zipmap has no links to read back by, so its first pairs become a plain hash.
func (p *packedValue) zipmap(entries []packed.Value, sound bool) Value {
	if p.claimed = int64(len(entries)); !sound {
		entries, p.claimed = entries[:max(len(entries)-2*p.size, 0)], UnknownLoss
	}
	p.group(entries, nil, false)
	if p.tidy(); p.Kept > 0 {
		p.Type, p.Lead = rdb.TypeHash, rdb.AppendLength(nil, uint64(p.Kept))
	}
	for _, v := range slices.Concat(p.groups...) {
		p.Lead = rdb.AppendString(p.Lead, v.Str, false)
	}
	return p.Value
}

// intset keeps the numbers that rise from its start, and those that rise to its end.
func (p *packedValue) intset(w Wreck) []byte {
	const header = 8
	if len(w.Data) <= header {
		return nil
	}
	width, claimed, body := int(w.Data[0]), int64(binary.LittleEndian.Uint32(w.Data[4:])), w.Data[header:]
	if !isIntWidth(width) {
		if width = len(body) / int(max(claimed%math.MaxInt32, 1)); !isIntWidth(width) || int64(width)*claimed != int64(len(body)) {
			return nil
		}
	}
	front, back := numbers{body, width}.rising(), numbers{nil, width}
	if len(front.data) == len(body) && !w.Cut {
		claimed = int64(front.count()) // only the header was wrong
	} else if front = front.without(0, front.doubtful(-1)); !w.Cut || w.Early && !p.shaky {
		back = numbers{body[len(front.data):], width}.risingToEnd()
		back = back.without(back.doubtful(1), 0)
	}
	for front.count() > 0 && back.count() > 0 && front.at(front.count()-1) >= back.at(0) {
		front, back = front.without(0, 1), back.without(1, 0)
	}
	if p.Kept = int64(front.count() + back.count()); claimed >= p.Kept && (w.Cut || claimed*int64(width) == int64(len(body))) {
		p.Lost = claimed - p.Kept
	}
	blob := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, uint32(width)), uint32(p.Kept))
	return slices.Concat(blob, front.data, back.data)
}
