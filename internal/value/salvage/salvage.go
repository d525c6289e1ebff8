// Package salvage finds what is left of a damaged value: the entries at the two
// ends of a blob, the members of a table, and the nodes and groups of a stream.
package salvage

import (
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
	// Losses say what else is missing, such as "the group mail". Mends say what was
	// put right with nothing lost, and Doubts why what is kept may be wrong.
	Losses, Mends, Doubts []string
}
