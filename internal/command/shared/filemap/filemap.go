// Package filemap says where a snapshot's bytes go, in bounded memory.
package filemap

import (
	"cmp"
	"slices"

	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Use is what bytes are spent on.
type Use uint8

// The uses.
const (
	Meta Use = iota
	List
	String
	Hash
	Set
	ZSet
	Stream
	Other
	Tail
	Damage
	Uses
)

var names = [Uses]string{"metadata", "list", "string", "hash", "set", "zset", "stream", "other", "tail", "damage"}

func (u Use) String() string { return names[u] }

// MarshalText implements [encoding.TextMarshaler].
func (u Use) MarshalText() ([]byte, error) { return []byte(names[u]), nil }

const cellCount = 2048

// A Map counts bytes by use in equal cells, which double as the file goes on.
// The zero Map is empty.
type Map struct {
	cells  [cellCount][Uses]int64
	shift  uint
	size   int64
	byType [256]Use // Meta until it is looked up
}

// Add takes in a batch, in file order.
func (m *Map) Add(b *walk.Batch) {
	for i := range b.Records {
		r := &b.Records[i]
		m.cover(r.Offset, Meta) // the header
		use := m.useOf(r)
		bad := false
		items := b.Items(r)
		for j := range items {
			if it := &items[j]; !it.Sound() {
				m.cover(it.Offset, use)
				m.cover(it.End(), Damage)
				bad = true
			}
		}
		if !bad && slices.ContainsFunc(b.FaultsOf(i), value.Fault.IsError) {
			use = Damage
		}
		m.cover(r.End, use)
	}
}

// Close takes in what the walk learned at the end.
func (m *Map) Close(result *walk.Result) {
	m.cover(result.End+result.TailSize, Tail)
	if flip := result.Flip; flip != nil && flip.Offset < m.size {
		cell := &m.cells[flip.Offset>>m.shift]
		cell[slices.Index(cell[:], slices.Max(cell[:]))]--
		cell[Damage]++
	}
}

func (m *Map) useOf(r *rdb.Record) Use {
	switch r.Kind {
	case rdb.KindGap:
		return Damage
	case rdb.KindOpcode:
		return Meta
	}
	use := &m.byType[byte(r.Type)]
	if *use == Meta {
		*use = Other
		if i := slices.Index(names[:], r.Type.Kind()); i > 0 {
			*use = Use(i)
		}
	}
	return *use
}

// cover gives all up to end that has no use yet the given one.
func (m *Map) cover(end int64, use Use) {
	for end > cellCount<<m.shift {
		for i := range cellCount / 2 {
			for u := range Uses {
				m.cells[i][u] = m.cells[2*i][u] + m.cells[2*i+1][u]
			}
		}
		clear(m.cells[cellCount/2:])
		m.shift++
	}
	for m.size < end {
		cell := m.size >> m.shift
		next := min(end, (cell+1)<<m.shift)
		m.cells[cell][use] += next - m.size
		m.size = next
	}
}

// Size returns how many bytes are mapped.
func (m *Map) Size() int64 { return m.size }

// A Region is some bytes of one use.
type Region struct {
	Use    Use    `json:"use"`
	Offset *int64 `json:"offset,omitempty"`
	Bytes  int64  `json:"size"`
}

// Totals returns the bytes of each use that there is, largest first.
func (m *Map) Totals() []Region {
	totals := []Region{}
	for u := range Uses {
		total := Region{Use: u}
		for i := range m.cells {
			total.Bytes += m.cells[i][u]
		}
		if total.Bytes > 0 {
			totals = append(totals, total)
		}
	}
	slices.SortStableFunc(totals, func(a, b Region) int { return cmp.Compare(b.Bytes, a.Bytes) })
	return totals
}

// Strip cuts the file into at most n stretches, each with its main use. Any
// damage in a stretch outweighs the rest.
func (m *Map) Strip(n int) []Region {
	used := int((m.size + 1<<m.shift - 1) >> m.shift)
	n = min(n, used)
	strip := make([]Region, n)
	for i := range strip {
		from, to := i*used/n, (i+1)*used/n
		var sum [Uses]int64
		for _, cell := range m.cells[from:to] {
			for u, bytes := range cell {
				sum[u] += bytes
				strip[i].Bytes += bytes
			}
		}
		strip[i].Offset, strip[i].Use = new(int64(from)<<m.shift), Use(slices.Index(sum[:], slices.Max(sum[:])))
		if sum[Damage] > 0 {
			strip[i].Use = Damage
		}
	}
	return strip
}
