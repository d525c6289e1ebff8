// Package rescue lets a command that reads a snapshot once, as a stream, get back
// as much of a damaged one as repair does.
//
// The command walks its input as usual, and shows each batch to a [Watch]. At the
// first that has damage it stops giving out keys, though the walk goes on for its
// findings. The Watch then has the input repaired, and hands over the keys of that
// copy, from the first that the command has not had. A sound input is read once.
package rescue

import (
	"io"

	"github.com/zltool/zltool/internal/input"
)

// Prefix starts the name of a key whose own is lost or in doubt.
const Prefix = "lost+found:"

// A Source opens an input anew each time.
type Source = func() (*input.Stream, error)

// Options are what the command line lends to a Watch. With the zero Options, damage is read as it is.
type Options struct {
	// Repair writes what can be recovered of a snapshot to w, and tells of each key that a salvage writes.
	Repair func(w io.Writer, damaged Source, kept func(Kept)) (Verdict, error)
	// Reopen is nil for a pipe.
	Reopen Source
	// Open reads bytes as an input.
	Open func(io.Reader) (*input.Stream, error)
}

// Kept is a key of a salvage's output.
type Kept struct {
	Offset int64 // of its record in the input
	// Partial says that some of its value is lost, and Doubtful that it may be wrong.
	Partial, Doubtful bool
	// Garbled says that the doubt is of a whole value's bytes, and not only of where the key starts.
	Garbled bool
	// Nameless says that it was put under Prefix.
	Nameless bool
	// Gaps are, in order, how many of a list's elements come before each place where some are lost.
	Gaps []int64
	// Rebuilt are a list's bad nodes, in order.
	Rebuilt []Node
}

// A Node places a bad node of the input in the output.
type Node struct {
	Written       int64 // how many nodes of the output come before what is left of it
	Index, Offset int64 // in the input
}

// A Verdict is what came of a repair.
type Verdict struct {
	Recovered, Exact bool
	// LeftAlone says that the input is not so much damaged as beyond judging.
	LeftAlone bool
	// Doubts reports whether the output's key of that number was damaged or may be wrong.
	Doubts  func(key int64) bool
	Dropped []Name
}

// A Name is a key's.
type Name struct {
	DB  int
	Key []byte
}

// A Key is one that a Watch hands over.
type Key struct {
	Kept
	// Damaged says that it is partial or in doubt.
	Damaged bool
	// AsFound says that there was no repair, so its records may have damage of their own.
	AsFound bool
	// Begun says that it is the list that the command was in, which has had the first Had items of this part.
	Begun bool
	Had   int
	// Given is for the command to set, if the user gets the key.
	Given bool

	firstNode int64 // in the input, if the copy lacks those before
}

// Place returns the number that a node of the key had in the input, and its offset, or else the key's.
func (k *Key) Place(node int64) (index, offset int64) {
	for len(k.Rebuilt) > 1 && k.Rebuilt[1].Written <= node {
		k.Rebuilt = k.Rebuilt[1:]
	}
	if len(k.Rebuilt) == 0 || k.Rebuilt[0].Written > node {
		return k.firstNode + node, k.Offset
	}
	bad := k.Rebuilt[0]
	if bad.Written == node {
		return k.firstNode + bad.Index, bad.Offset
	}
	return k.firstNode + bad.Index + node - bad.Written, k.Offset
}
