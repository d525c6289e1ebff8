package prefix

import (
	"bytes"
	"cmp"
	"slices"
)

// capacity is how many prefixes a Table follows at once.
const capacity = 8192

// A Table follows the prefixes of most weight, by the Misra-Gries method with
// weights. Each has a credit: the weight counted for it, less what every purge
// since has taken. A purge takes the same from all, enough to drop half. So it
// takes that much from over capacity/2 of them, and no prefix can lose more than
// the total weight divided by that number.
type Table[T any] struct {
	add      func(to, from *T)
	followed []followed[T]
	index    map[string]int32 // in followed
	dropped  T
	partial  bool
	taken    int64
	credits  []int64 // scratch
}

type followed[T any] struct {
	name   string
	credit int64
	sum    T // since it was last taken in
}

// NewTable returns a Table whose sums are added up by add.
func NewTable[T any](add func(to, from *T)) *Table[T] {
	return &Table[T]{add: add, index: map[string]int32{}}
}

// Add counts a sum, whose weight is not negative, for a prefix. It keeps neither slice nor pointer.
func (p *Table[T]) Add(name []byte, weight int64, sum *T) {
	i, known := p.index[string(name)]
	if !known {
		if len(p.followed) == capacity {
			p.purge()
		}
		i, p.followed = int32(len(p.followed)), append(p.followed, followed[T]{name: string(name)})
		p.index[p.followed[i].name] = i
	}
	p.followed[i].credit += weight
	p.add(&p.followed[i].sum, sum)
}

func (p *Table[T]) purge() {
	const half = capacity / 2
	p.credits = p.credits[:0]
	for i := range p.followed {
		p.credits = append(p.credits, p.followed[i].credit)
	}
	slices.Sort(p.credits)
	toll := p.credits[half-1]
	p.taken, p.partial = p.taken+toll, true
	// Of those that are left with nothing, the first stay while there is room.
	above, _ := slices.BinarySearch(p.credits, toll+1)
	room := above - half
	clear(p.index)
	kept := p.followed[:0]
	for i := range p.followed {
		f := &p.followed[i]
		if f.credit -= toll; f.credit == 0 {
			room--
		}
		if f.credit < 0 || f.credit == 0 && room < 0 {
			p.add(&p.dropped, &f.sum)
			continue
		}
		p.index[f.name], kept = int32(len(kept)), append(kept, *f)
	}
	p.followed = kept
}

// Shortfall reports whether there were too many prefixes to follow. If so, no
// prefix's weight is short by more than most, and none that is not followed has more.
func (p *Table[T]) Shortfall() (most int64, partial bool) { return p.taken, p.partial }

// Top returns the n prefixes that rank highest, or with n at 0 all that are
// followed, and the sum of all else.
func (p *Table[T]) Top(n int, rank func(*T) int64) (rows []Row[T], others T) {
	rows = make([]Row[T], len(p.followed))
	for i := range p.followed {
		rows[i] = Row[T]{[]byte(p.followed[i].name), p.followed[i].sum}
	}
	slices.SortFunc(rows, func(a, b Row[T]) int {
		return cmp.Or(cmp.Compare(rank(&b.Sum), rank(&a.Sum)), bytes.Compare(a.Name, b.Name))
	})
	p.add(&others, &p.dropped)
	if n == 0 || n >= len(rows) {
		return rows, others
	}
	for i := n; i < len(rows); i++ {
		p.add(&others, &rows[i].Sum)
	}
	return rows[:n], others
}
