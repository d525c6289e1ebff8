package salvage

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"

	"github.com/zltool/zltool/internal/input/identify"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Gap is a stretch in which no record was found.
type Gap struct {
	rdb.Stretch
	// Before is where the search starts. The record before a gap may have run on over members.
	Before int64
	// Fields says that it has those of a hash with field expiry, which read as keys too.
	Fields bool
}

// strayTypes are the tables that can be told by their members alone, those with the most structure first.
var strayTypes = []rdb.Type{rdb.TypeZSet2, rdb.TypeValkeyHash2, rdb.TypeArray, rdb.TypeHashMetadata, rdb.TypeHash}

// Stray salvages the first value in a gap whose key is lost.
func (s *Salvager) Stray(gap Gap) (Result, bool) {
	r, found := s.findStray(gap)
	r.Open = found && !s.In.EndsAt(r.To)
	return r, found
}

// A table's members show at any of their starts, so the middle of a long gap is only
// sampled for them. A short table ends where the gap does, or where more damage starts.
const (
	searchedWhole            = 64 << 10
	sampleEach, sampleLength = 16 << 10, 256
)

// A strayKind is a type of table that is looked for.
type strayKind struct {
	table
	// After a chain that came to nothing it rests, for twice as long each time. Some data is all such chains.
	restsUntil, rest int64
}

func (s *Salvager) findStray(gap Gap) (Result, bool) {
	const idSize = 16
	s.forgive(gap.Before)
	var kinds []strayKind
	for _, t := range strayTypes {
		if h := s.In.Header; (h.Version == 0 || h.Holds(t.Since())) && (gap.Fields || t != rdb.TypeHashMetadata) {
			kinds = append(kinds, strayKind{table: table{follower: s.follower(layouts[t], 1), typ: t, nameless: true, expiryLost: layouts[t].earliest}})
		}
	}
	wholeUntil := gap.From + searchedWhole
	for at, forgotten := gap.Before, gap.Before; at < gap.To; at++ {
		if at-forgotten > 2*searchedWhole {
			forgotten = at - searchedWhole
			s.In.Forget(forgotten)
		}
		p := s.In.Bytes(at, plainString)
		if len(p) == 0 {
			break
		}
		if p[0] == 0 {
			if end := s.In.afterZeros(at, min(gap.To, at+searchedWhole)); end > at {
				at = end - 1
				continue
			}
		}
		if p[0] == idSize {
			if found, ok := s.strayStream(at, s.fenceAfter(at, false)); ok && found.To > gap.From {
				return found, true
			}
		}
		isWhole := at < wholeUntil || gap.To-at < searchedWhole
		if !isWhole && at%sampleEach >= sampleLength || !startsLength(p[0]) || !s.mayWork(at) {
			continue
		}
		if at >= gap.From && startsListpack(p) {
			if found, ok := s.strayBlob(at); ok {
				return found, true
			}
		}
		for i := range kinds {
			k := &kinds[i]
			if at < k.restsUntil || !k.fitsType(at) {
				continue
			}
			if !isWhole {
				at, wholeUntil = max(at-searchedWhole, wholeUntil, forgotten)-1, at+1
				break
			}
			found, end := k.stray(at, gap.To)
			if found.To > gap.From && len(found.Values) > 0 && !s.holdsStreamNode(at, found.To) {
				return found, true
			}
			if end > 0 {
				k.restsUntil, k.rest = max(end, min(end+k.rest, gap.To-sampleEach)), max(2*k.rest, sampleLength)
			}
		}
	}
	return Result{}, false
}

// holdsStreamNode reports whether one starts early in a stretch. A stream's bytes can read as a table's.
func (s *Salvager) holdsStreamNode(from, to int64) bool {
	const reach = 64 << 10
	r := streamReader{Salvager: s, searching: true}
	for at := from; at < min(to, from+reach); at++ {
		if r.startsNode(at) {
			return true
		}
	}
	return false
}

// startsLength rules out half the offsets in noise at once, as every member starts with one.
func startsLength(c byte) bool { return c <= widestLength || c >= encodedInt8 && c <= encodedLZF }

// stray salvages the members at an offset, if they are those of the table's type. It returns how far it read.
func (t *table) stray(at, until int64) (found Result, end int64) {
	sampled := int64(math.MaxInt64)
	if t.readsAsKeys() {
		sampled = until // after which they may be keys
	}
	n, end, plain := t.plainChain(at, sampled, sampleSize)
	if !plain {
		return found, 0
	}
	t.looks, t.doubts = looks{}, nil
	t.learnChain(at, falseStart(n), n-falseEnds)
	t.looks.settle()
	t.longest = t.looks.longest()
	from, first, ok := t.resume(at, end)
	if !ok || from >= until || !t.looks.sorted() || t.inListpack(first) || t.isProse(first) {
		return found, end
	}
	r := t.follow(first, 0)
	if t.runs = []run{r}; r.count < shortestPlain/2 || !r.endsValue && r.count < plainWorth {
		return found, end
	}
	// A few fields say too little of their looks to be told from the strings that follow.
	if t.readsAsKeys() && r.to-until > until-first {
		return found, end
	}
	if t.isArray() {
		t.head.after = []byte{0} // nothing was inserted
	}
	found = t.write(from)
	if first > from {
		found.Skipped = append([]rdb.Stretch{{From: from, To: first}}, found.Skipped...)
	}
	return found, r.reach
}

// isProse reports whether the lengths from an offset on are just more of the text.
// A digit or a space reads as one.
func (t *table) isProse(at int64) bool {
	starts := t.appendChain(nil, at)
	return !slices.ContainsFunc(starts[:len(starts)-1], func(start int64) bool { return !t.looks.calm(t.in.Bytes(start, 1)[:1]) }) && len(t.parts) == 1
}

// fitsType reports whether the first members at an offset keep the rules of the
// type. Other data has short strings too, but not these.
func (t *table) fitsType(at int64) bool {
	const year2000, year10000 = 946684800e3, 253402300800e3
	var m member
	var names [2][]byte // the last of a hash's fields and of its values
	var repeats [2]bool
	previous := unranked
	for i := 0; i < shortestPlain; i, at, previous = i+1, m.to, m.rank {
		if t.read(at, plainString, &m) != framed || m.spoiled || m.rank > previous || t.isArray() && m.rank == previous {
			return false
		}
		if t.typ == rdb.TypeValkeyHash2 && m.expiry != 0 && (m.expiry < year2000 || m.expiry > year10000) {
			return false
		}
		if t.isArray() {
			continue
		}
		// A value may be empty or repeat, but only one name can.
		side, name := 0, m.cells[t.name].text
		if t.paired {
			side = i % 2
		}
		repeats[side] = repeats[side] || i > 1 && (len(name) == 0 || bytes.Equal(name, names[side]))
		if names[side] = append(names[side][:0], name...); repeats[0] && (repeats[1] || !t.paired) {
			return false
		}
	}
	return true
}

// inListpack reports whether entries of a listpack follow the byte at an offset. If they
// are of one size, the length after each reads as that of the next.
func (t *table) inListpack(at int64) bool {
	p := t.in.Bytes(at, plainString)
	for offset, n := 1, 0; n < shortestPlain/2; n++ {
		e, err := listpack.ReadEntry(p, offset)
		if err != nil || !identify.Linked(e) {
			return false
		}
		offset += e.Size()
	}
	return true
}

// startsListpack reports whether a string starts with its own size.
func startsListpack(p []byte) bool {
	token := 0
	if p[0] == encodedLZF {
		_, width := rdb.ParseLength(p[1:])
		p, token = p[1+width:], 1
	}
	size, width := rdb.ParseLength(p)
	p = p[min(width+token, len(p)):]
	return size > listpack.HeaderSize && len(p) > 1 && binary.LittleEndian.Uint16(p) == uint16(size)
}

// strayBlob keeps the strings of a small hash, set or sorted set. Only its type could tell which it was.
func (s *Salvager) strayBlob(at int64) (Result, bool) {
	const longest = 1 << 20
	var m member
	if s.follower(layouts[rdb.TypeSet], 1).read(at, longest, &m) != framed {
		return Result{}, false
	}
	count, err := listpack.Validate(m.cells[0].text)
	if err != nil || count == 0 || !s.In.EndsAt(m.to) {
		return Result{}, false
	}
	v := Value{Type: rdb.TypeList, Stray: true, Offset: at, Lead: rdb.AppendLength(nil, uint64(count)), Kept: int64(count), Lost: UnknownLoss}
	v.Doubts = []string{"it has the strings of a small hash, set or sorted set in their order, as its type was lost too"}
	v.Body.From = s.Out.Len()
	for element := range listpack.Values(m.cells[0].text) {
		_, _ = s.Out.Write(rdb.AppendString(nil, element.AppendText(nil), false))
	}
	v.Body.To = s.Out.Len()
	return Result{Stretch: rdb.Stretch{From: at, To: m.to}, Values: []Value{v}}, true
}
