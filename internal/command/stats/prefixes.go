package stats

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/zltool/zltool/internal/render/text"
)

const (
	maxPrefixes   = 8192
	longestPrefix = 128
)

// prefixOf returns a key up to and with its last counted separator.
func prefixOf(key []byte, opts *Options) []byte {
	key = key[:min(len(key), longestPrefix)]
	end := 0
	for range opts.PrefixDepth {
		var i int
		if len(opts.Separator) == 1 {
			i = bytes.IndexByte(key[end:], opts.Separator[0])
		} else {
			i = bytes.Index(key[end:], []byte(opts.Separator))
		}
		if i < 0 {
			break
		}
		end += i + len(opts.Separator)
	}
	return key[:end]
}

// batchPrefixes adds up one batch without allocating. It remembers only recent
// prefixes, so one may be listed more than once.
type batchPrefixes struct {
	list   []batchPrefix
	recent [64]int32 // in list, from 1
}

type batchPrefix struct {
	name []byte // within the batch
	Totals
}

func (p *batchPrefixes) reset() { p.list, p.recent = p.list[:0], [64]int32{} }

func (p *batchPrefixes) add(name []byte, t *Totals) {
	hash := uint(len(name))
	if n := len(name); n > 1 {
		hash += uint(name[0])*7 + uint(name[n/2])*13 + uint(name[n-2])*3
	}
	slot := &p.recent[hash%uint(len(p.recent))]
	if *slot == 0 || !bytes.Equal(p.list[*slot-1].name, name) {
		p.list = append(p.list, batchPrefix{name: name})
		*slot = int32(len(p.list))
	}
	p.list[*slot-1].add(t)
}

// A Prefix is the totals of the keys that start alike. The empty one has the
// keys with no separator.
type Prefix struct {
	Prefix text.Bytes `json:"prefix"`
	Totals
}

// prefixes follows the prefixes that take most memory, by the Misra-Gries method
// with weights. Each has a credit: the memory counted for it, less what every
// purge since has taken. A purge takes the same from all, enough to drop half.
// So it takes that much from over maxPrefixes/2 of them, and no prefix can lose
// more than the total memory divided by that number.
type prefixes struct {
	followed []followed
	index    map[string]int32 // in followed
	other    Totals
	// taken adds up the purges. No prefix's figure is short by more, and none
	// that is not followed takes more.
	taken   int64
	credits []int64 // scratch
}

type followed struct {
	name   string
	credit int64
	Totals // since it was last taken in
}

func (p *prefixes) add(name []byte, t *Totals) {
	i, known := p.index[string(name)]
	if !known {
		if p.index == nil {
			p.index = map[string]int32{}
		}
		if len(p.followed) == maxPrefixes {
			p.purge()
		}
		i, p.followed = int32(len(p.followed)), append(p.followed, followed{name: string(name)})
		p.index[p.followed[i].name] = i
	}
	p.followed[i].credit += t.MemoryBytes
	p.followed[i].add(t)
}

func (p *prefixes) purge() {
	const half = maxPrefixes / 2
	p.credits = p.credits[:0]
	for i := range p.followed {
		p.credits = append(p.credits, p.followed[i].credit)
	}
	slices.Sort(p.credits)
	toll := p.credits[half-1]
	p.taken += toll
	// Of those that are left with nothing, the first stay while there is room.
	above, _ := slices.BinarySearch(p.credits, toll+1)
	room := above - half
	clear(p.index)
	kept := p.followed[:0]
	for _, f := range p.followed {
		if f.credit -= toll; f.credit == 0 {
			room--
		}
		if f.credit < 0 || f.credit == 0 && room < 0 {
			p.other.add(&f.Totals)
			continue
		}
		p.index[f.name], kept = int32(len(kept)), append(kept, f)
	}
	p.followed = kept
}

func (p *prefixes) sorted() []Prefix {
	all := make([]Prefix, 0, len(p.followed))
	for _, f := range p.followed {
		all = append(all, Prefix{text.Bytes(f.name), f.Totals})
	}
	slices.SortFunc(all, func(a, b Prefix) int {
		return cmp.Or(cmp.Compare(b.MemoryBytes, a.MemoryBytes), bytes.Compare(a.Prefix, b.Prefix))
	})
	return all
}
