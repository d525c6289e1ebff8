// Package value owns what is done with each type of value: how it is judged,
// counted, and rewritten for another server. Each kind has a file, which opens
// with its rows of the one table. How a type is laid out is pkg/rdb's to know.
package value

import (
	"slices"

	"github.com/zltool/zltool/pkg/rdb"
)

// A row says what is done with some types. All but follow and caveat must be set.
type row struct {
	types []rdb.Type

	// judge reports the faults of one sound part, on any core. It returns how many
	// entries the part has, as far as close needs to know.
	judge func(j *Judge, record int) (entries int64)
	// close judges a sound value at its end, and reports whether a server keeps it.
	close func(j *Judge, record int, v *tally) bool
	// follow judges what depends on the records before, in file order.
	follow func(s *Sequence, j *Judge, record int)
	// caveat is said once of a file that has such a key.
	caveat string

	// length counts a part's elements, members or fields.
	length func(b *rdb.Batch, r *rdb.Record) int64

	// copy writes a part for a server that has the type.
	copy writer
	// retype picks the nearest type for one that has not. Leaving it as it is refuses the value.
	retype func(w *Rewriter)
}

// TypeCount is above every rdb.Type: a byte, for each of a few forks.
const TypeCount = 4 << 8

var rows [TypeCount]*row

func rowOf(t rdb.Type) *row { return rows[t%TypeCount] }

func allRows() []row {
	return slices.Concat(stringRows(), listRows(), setRows(), zsetRows(), hashRows(), streamRows(), arrayRows(), opaqueRows())
}

// The rows name functions that read the table, so it cannot have an initialiser.
func init() {
	all := allRows()
	for i := range all {
		for _, t := range all[i].types {
			rows[t] = &all[i]
		}
	}
}

func types(all ...rdb.Type) []rdb.Type { return all }

// encodedAs finds the types that pkg/rdb has no exported name for.
func encodedAs(encodings ...string) (found []rdb.Type) {
	for t := range rdb.Type(TypeCount) {
		if slices.Contains(encodings, t.Encoding()) {
			found = append(found, t)
		}
	}
	return found
}

// Length counts the elements, members or fields in one part of a key's value.
// Where only the value's own count tells, the last part has them all.
func Length(b *rdb.Batch, r *rdb.Record) int64 { return rowOf(r.Type).length(b, r) }

// Caveat returns what a server needs to load the type, beyond its version, if anything.
func Caveat(t rdb.Type) string { return rowOf(t).caveat }

func statedLength(_ *rdb.Batch, r *rdb.Record) int64 {
	if !r.Last {
		return 0
	}
	return int64(r.Len)
}

func lengthOfOne(_ *rdb.Batch, r *rdb.Record) int64 {
	if !r.First {
		return 0
	}
	return 1
}

// itemsLength counts what the items hold.
func itemsLength(b *rdb.Batch, r *rdb.Record) (n int64) {
	items := b.Items(r)
	for i := range items {
		n += int64(items[i].Count)
	}
	return n
}

func packedLength(b *rdb.Batch, r *rdb.Record) int64 {
	return itemsLength(b, r) / int64(r.Type.ValuesPerEntry())
}
