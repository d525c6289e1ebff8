// Package salvage finds what is left of a damaged value: the entries at the two
// ends of a blob, the members of a table, and the nodes and groups of a stream.
package salvage

import (
	"math"
	"sort"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Salvager reads damaged values from In, in the order of the file, and adds
// sound ones to Out. Each of the two keeps its own error.
type Salvager struct {
	In  *Input
	Out *spool.Spool
	// Spelling is for the listpacks that it makes.
	Spelling listpack.Spelling
	// Fences are in the order of the file.
	Fences []Fence
	// Cut says that the file is cut short, so a member that its end tears is no sign of other damage.
	Cut bool

	worked, furthest int64
}

// A Fence is the start of a key that is surely real.
type Fence struct {
	Offset int64
	// Plain says that it is a string with no expiry, as are the keys after it.
	// The fields of a hash with field expiry read as such keys.
	Plain bool
}

// Takes reports whether [Salvager.Value] takes a type.
func Takes(t rdb.Type) bool { return layouts[t] != nil || IsPacked(t) || t.Kind() == "stream" }

// Value salvages the value that starts at an offset. It reports false if it finds
// nothing wrong with it, or cannot start on it.
func (s *Salvager) Value(t rdb.Type, from int64) (r Result, damaged bool) {
	switch s.forgive(from); {
	case layouts[t] != nil:
		r, damaged = s.table(t, from)
	case IsPacked(t):
		if r, damaged = s.shortBlob(t, from); !damaged {
			return r, false
		}
	default:
		r, damaged = s.Stream(Site{t, from, s.fenceAfter(from, false)}), true
	}
	if r.Open = !s.In.EndsAt(r.To); len(r.Values) == 1 && len(r.Skipped) == 0 {
		v := &r.Values[0]
		damaged = v.Stray || v.Lost != 0 || len(v.Losses)+len(v.Mends)+len(v.Doubts) > 0
	}
	return r, damaged
}

// fenceAfter returns the first fence past an offset.
func (s *Salvager) fenceAfter(at int64, butPlain bool) int64 {
	for _, f := range s.Fences[sort.Search(len(s.Fences), func(i int) bool { return s.Fences[i].Offset > at }):] {
		if !f.Plain || !butPlain {
			return f.Offset
		}
	}
	return math.MaxInt64 / 2
}

// allowance keeps all the searches of a file linear, whatever its bytes are.
// Each byte up to the furthest offset pays for reading some members.
func (s *Salvager) allowance(at int64) int64 {
	const perByte, anyway = 32, 1 << 22
	s.furthest = max(s.furthest, at)
	return anyway + perByte*s.furthest
}

func (s *Salvager) mayWork(at int64) bool { return s.worked < s.allowance(at) }

// forgive lets a search start, however much the last one spent.
func (s *Salvager) forgive(at int64) {
	const fresh = 1 << 15
	s.worked = min(s.worked, s.allowance(at)-fresh)
}

// A Site is a damaged value whose key is known.
type Site struct {
	Type rdb.Type
	// From is where the value starts.
	From int64
	// Fence is the start of the next key that is surely real. No search for the
	// rest of the value goes past it, though members that follow each other may.
	Fence int64
}

// A Result is what came of one stretch of the input.
type Result struct {
	// The Stretch ends with the last byte that is surely the value's. A search for records goes on from there.
	rdb.Stretch
	// Values are none if nothing can be trusted.
	Values []Value
	// Skipped is what the Values leave out of the Stretch.
	Skipped []rdb.Stretch
	// GoesOn says that more members follow than the value claims.
	GoesOn bool
	// Open says that no records are seen to follow, so damage starts where it ends.
	Open bool
	// Torn says that what follows it is the rest of a member, which could read as the start of a long record.
	Torn bool
}

// A Value is one that a server loads.
type Value struct {
	Type rdb.Type
	// Stray says that it is not known to be the Site's, so it has no key.
	Stray bool
	// Offset is where its first member lay.
	Offset int64
	// Its bytes are Lead, and then Body of the Salvager's Out.
	Lead []byte
	Body rdb.Stretch

	// Kept and Lost count its members, fields or entries. Lost may be UnknownLoss.
	Kept, Lost int64
	// Shortened says that it reaches an end, but has lost more than its gaps had room for. So bytes are missing.
	Shortened bool
	// Losses say what else is missing, such as "the group mail". Mends say what was
	// put right with nothing lost, and Doubts why what is kept may be wrong.
	Losses, Mends, Doubts []string
}
