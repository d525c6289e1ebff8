package salvage

import (
	"bytes"

	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/rdb"
)

// largeBlob is a size that a missing block can lie within.
const largeBlob = 4 << 10

// shortBlob salvages a large packed value that lacks bytes, and so ends before its length says.
// A search for records cannot be left to find that end: the entries before it can read as keys,
// and at the end of a file it sees only a cut. It reports false for any other packed value.
func (s *Salvager) shortBlob(t rdb.Type, from int64) (Result, bool) {
	const word, widestSize, mostTries = 8, 9, 4
	at := from
	if t == rdb.TypeHashListpackEx || t == rdb.TypeSetListpackEx {
		at += word // its earliest expiry
	}
	size, width := rdb.ParseLength(s.In.Bytes(at, widestSize))
	start, role := at+int64(width), packedRoles[t]
	if role == rdb.RoleZipmap || size < largeBlob || size > uint64(s.In.MaxString) || s.In.EndsAt(start+int64(size)) {
		return Result{}, false
	}
	data := s.In.Bytes(start, int(s.In.reach(start+int64(size))-start))
	data = data[:min(len(data), int(size))]
	f := s.follower(layouts[rdb.TypeSet], 1)
	for end, tries := largeBlob/16, 0; end <= len(data) && tries < mostTries && s.mayWork(start+int64(end)); end++ {
		if !mayEnd(role, data, end) || f.recordsAt(start+int64(end)) != surely {
			continue
		}
		p := newPackedValue(t, at)
		if blob := p.fromBothEnds(role, data[:end], s.Spelling); p.Kept > 0 {
			p.Lead, p.Shortened = rdb.AppendString(bytes.Clone(s.In.Bytes(from, word)[:at-from]), blob, false), true
			return Result{Stretch: rdb.Stretch{From: from, To: start + int64(end)}, Values: []Value{p.Value}}, true
		}
		tries++
	}
	return Result{}, false
}

// mayEnd reports whether a blob has its end byte before an offset, or its numbers stop rising there.
func mayEnd(role rdb.Role, data []byte, end int) bool {
	const enough = 16 // numbers that rise by chance once in trillions
	width := int(data[0])
	if role != rdb.RoleIntset || !isIntWidth(width) {
		return role != rdb.RoleIntset && data[end-1] == endByte
	}
	rising := numbers{data[end-enough*width : min(end+enough*width, len(data))], width}.rising().count()
	return rising >= enough && rising < 2*enough
}

// fromBothEnds keeps nothing unless the entries from the two ends nearly meet. Otherwise keys may lie between them.
func (p *packedValue) fromBothEnds(role rdb.Role, data []byte, spelling listpack.Spelling) []byte {
	const tornEntries = 512
	w := Wreck{Data: data, Ziplist: role == rdb.RoleZiplist, Early: true}
	if role == rdb.RoleIntset {
		w.Cut = true // so its count is believed
		if blob := p.intset(w); len(data)-len(blob) <= tornEntries {
			return blob
		}
		p.Kept = 0
		return nil
	}
	if left := p.groupRemains(w); left.backStart-left.frontEnd > tornEntries {
		return nil
	}
	return p.encode(role, spelling)
}
