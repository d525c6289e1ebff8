package stats

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/zltool/zltool/internal/text"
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

// prefixes keeps the largest prefixes, and adds the rest up as one.
type prefixes struct {
	kept   map[string]*Totals
	other  Totals
	merged bool
	floor  int64 // a newcomer below this is not worth a place
}

func (p *prefixes) add(name []byte, t *Totals) {
	if known := p.kept[string(name)]; known != nil {
		known.add(t)
		return
	}
	if p.merged && t.MemoryBytes <= p.floor {
		p.other.add(t)
		return
	}
	if len(p.kept) == maxPrefixes {
		small := p.sorted()[maxPrefixes/2:]
		for _, s := range small {
			p.other.add(&s.Totals)
			delete(p.kept, string(s.Prefix))
		}
		p.merged, p.floor = true, small[0].MemoryBytes
	}
	if p.kept == nil {
		p.kept = map[string]*Totals{}
	}
	p.kept[string(name)] = new(*t)
}

func (p *prefixes) sorted() []Prefix {
	all := make([]Prefix, 0, len(p.kept))
	for name, t := range p.kept {
		all = append(all, Prefix{text.Bytes(name), *t})
	}
	slices.SortFunc(all, func(a, b Prefix) int {
		return cmp.Or(cmp.Compare(b.MemoryBytes, a.MemoryBytes), bytes.Compare(a.Prefix, b.Prefix))
	})
	return all
}
