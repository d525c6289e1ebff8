package repair

import (
	"bytes"
	"cmp"
	"io"
	"slices"
	"sort"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/command/shared/filler"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/value/salvage"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A patch is a stretch of the input whose members have been saved. Later passes
// read filler there, so they neither take those members for keys, nor the keys after
// them for members. A key keeps its place, as an empty string. A patch that is torn
// ends in a byte that starts no record, so the search for the next one starts there.
type patch struct {
	salvage.Result
	site site
}

// own returns the value that belongs to the patch's key, if any is left.
func (p *patch) own() *salvage.Value {
	if len(p.Values) == 0 || p.Values[0].Stray {
		return nil
	}
	return &p.Values[0]
}

// provesKey reports whether the value has more members than a misreading gives.
func (p *patch) provesKey() bool { return p.own() != nil && p.own().Kept >= falseIsland }

// endsNearDamage reports whether a block from elsewhere may have brought the value's end, and keys after that.
func (p *patch) endsNearDamage() bool {
	return len(p.Skipped) > 0 && p.To-p.Skipped[len(p.Skipped)-1].To <= largestBlock
}

// patches are in the order of the file.
type patches []patch

// from returns those that end after an offset.
func (all patches) from(offset int64) patches {
	return all[sort.Search(len(all), func(i int) bool { return all[i].To > offset }):]
}

func (all patches) touch(from, to int64) bool {
	rest := all.from(from)
	return len(rest) > 0 && rest[0].From < to
}

// of returns the patch that stands for a key's value, or nil.
func (all patches) of(r *rdb.Record) *patch {
	if rest := all.from(r.ValueOffset); r.Kind == rdb.KindKey && len(rest) > 0 && rest[0].site.valueOffset == r.ValueOffset {
		return &rest[0]
	}
	return nil
}

// apply returns the input with the patches in place.
func (all patches) apply(in io.Reader) io.Reader {
	var pieces []io.Reader
	at := int64(0)
	replace := func(from, to int64, with ...io.Reader) {
		pieces = append(append(pieces, io.LimitReader(in, from-at), &passer{in, to - from}), with...)
		at = to
	}
	for _, p := range all {
		var seal []byte
		if p.Torn {
			seal = []byte{filler.Blank}
		}
		size := p.To - p.From - int64(len(seal))
		if p.site.isGap() {
			replace(p.From, p.To, filler.New(size), bytes.NewReader(seal))
			continue
		}
		replace(p.site.typeOffset, p.site.typeOffset+1, bytes.NewReader([]byte{byte(rdb.TypeString)}))
		stub := []byte{0}
		if size <= filler.Least {
			stub = rdb.AppendString(nil, make([]byte, size-1), false)
		}
		replace(p.From, p.To, bytes.NewReader(stub), filler.New(size-int64(len(stub))), bytes.NewReader(seal))
	}
	return io.MultiReader(append(pieces, in)...)
}

// A passer gives no bytes, but passes over so many of another reader's.
type passer struct {
	r io.Reader
	n int64
}

func (p *passer) Read([]byte) (int, error) {
	_, err := io.CopyN(io.Discard, p.r, p.n)
	return 0, cmp.Or(err, io.EOF)
}

// saveMembers patches the reading's sites, and reads it again for those that this
// uncovers. It returns the options for the next pass.
func (r *reading) saveMembers(opts walk.Options, saved *spool.Spool) (walk.Options, error) {
	const mostRounds = 3 // each reads the whole input twice
	for range mostRounds {
		fresh := slices.DeleteFunc(slices.Clone(r.sites.all), func(s site) bool { return r.tried[s] })
		if len(fresh) == 0 {
			break
		}
		found, err := r.salvageSites(fresh, opts, saved)
		if err != nil || len(found) == 0 {
			return opts, err
		}
		r.patches = slices.Concat(r.patches, found)
		slices.SortFunc(r.patches, func(a, b patch) int { return cmp.Compare(a.From, b.From) })
		opts.Overruns = slices.DeleteFunc(slices.Clone(opts.Overruns), func(o rdb.Stretch) bool { return r.patches.touch(o.From, o.From+1) })
		if err := r.firstPass(opts); err != nil {
			return opts, err
		}
	}
	return opts, nil
}

// keepVerdict gives a patched reading the checksum's verdict on the input itself.
func (r *reading) keepVerdict(before *walk.Result) {
	if before.Checksum == rdb.ChecksumOK {
		r.Checksum = before.Checksum
	}
	r.Findings = slices.DeleteFunc(r.Findings, func(f finding.Finding) bool { return f.Code == rdb.CodeChecksum })
}

func (r *reading) salvageSites(sites []site, opts walk.Options, saved *spool.Spool) (found patches, err error) {
	err = r.read(func(stream io.Reader, _ int64) error {
		s := &salvage.Salvager{In: salvage.NewInput(stream, r.Header), Out: saved, Spelling: spellingOf(r.Result), Fences: r.sites.fences, Cut: r.Has(rdb.CodeTruncated)}
		defer s.In.Close()
		s.In.MaxString = cmp.Or(opts.MaxString, s.In.MaxString)
		m := memberSearch{Salvager: s, earlier: r.patches}
		for _, site := range sites {
			if r.tried[site] = true; site.isGap() {
				m.saveWeakKey(site.gap)
			}
			if site.isGap() || !m.saveValue(site) {
				m.saveStrays(site.gap)
			}
		}
		found = m.found
		return s.In.Err()
	})
	return found, err
}

// addTypes adds those of the values that are too large to be made up.
func (all patches) addTypes(trusted map[rdb.Type]bool) map[rdb.Type]bool {
	for _, p := range all {
		for _, v := range p.Values {
			if v.Kept >= falseIsland {
				trusted[v.Type] = true
			}
		}
	}
	return trusted
}

// A memberSearch goes through the sites of one pass in order.
type memberSearch struct {
	*salvage.Salvager
	earlier, found patches
	done           int64 // the offset up to which all is settled
}

func (m *memberSearch) keep(p patch) bool {
	p.Torn = p.Torn && !m.earlier.touch(p.To, p.To+1)
	saves := len(p.Values) > 0 && p.To-p.From >= filler.Least
	// A key that keeps nothing is patched too, or its value runs on over the keys after the damage.
	if stops := p.Torn && !p.site.isGap(); !saves && !stops || p.From < m.done || m.earlier.touch(p.From, p.To) {
		return false
	}
	if p.Torn {
		p.Skipped = append(p.Skipped, rdb.Stretch{From: p.To, To: p.To + 1})
		p.To++
	}
	m.found, m.done = append(m.found, p), p.To
	return true
}

// saveValue reports whether the site's members are settled as its own.
func (m *memberSearch) saveValue(s site) bool {
	if s.typeOffset < m.done {
		return false
	}
	m.In.Forget(s.typeOffset - mostSwallowed)
	result, damaged := m.Value(s.typ, s.valueOffset)
	if !damaged {
		m.done = max(m.done, result.To)
		return true
	}
	p := patch{result, s}
	// Among members, a false key is followed by real ones too, but seldom at once and just as many.
	startsWell := len(p.Skipped) == 0 || p.own() != nil && p.Skipped[0].From > p.own().Offset
	return (!s.afterDamage || p.provesKey() && startsWell && !p.GoesOn) && m.keep(p)
}

// saveWeakKey takes a key at the start of a gap, which only its members can prove.
func (m *memberSearch) saveWeakKey(gap salvage.Gap) {
	if gap.From < m.done {
		return
	}
	m.In.Forget(gap.Before)
	if t, typeOffset, valueOffset, ok := m.KeyAt(gap.From); ok {
		done := m.done
		if m.saveValue(site{typ: t, typeOffset: typeOffset, valueOffset: valueOffset, afterDamage: true}); len(m.found) == 0 || m.found[len(m.found)-1].From != valueOffset {
			m.done = done
		}
	}
}

func (m *memberSearch) saveStrays(gap salvage.Gap) {
	for gap.Before = max(gap.Before, m.done); gap.Before < gap.To; {
		m.In.Forget(gap.Before)
		result, ok := m.Stray(gap)
		if !ok {
			return
		}
		if !m.saveOverlooked(gap.Before, result) {
			m.keep(patch{result, site{gap: gap}})
		}
		gap.Before = max(result.To, m.done, gap.Before+1)
	}
}

// saveOverlooked gives members their key, if it stands just before them and its value is whole.
// The search for records can pass over a short name.
func (m *memberSearch) saveOverlooked(from int64, stray salvage.Result) bool {
	const longestHead = 256
	for at := max(from, stray.From-longestHead); at < stray.From; at++ {
		t, typeOffset, valueOffset, ok := m.KeyAt(at)
		if _, width := rdb.ParseLength(m.In.Bytes(valueOffset, 1)); !ok || typeOffset != at || valueOffset+int64(width) != stray.From {
			continue
		}
		if whole, damaged := m.Value(t, valueOffset); !damaged && whole.To == stray.To && !whole.Open {
			return m.keep(patch{whole, site{typ: t, typeOffset: typeOffset, valueOffset: valueOffset, afterDamage: true}})
		}
	}
	return false
}
