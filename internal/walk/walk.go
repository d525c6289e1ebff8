// Package walk is the one pass over a snapshot that serves every command. It
// frames the file in order, has batches decoded and judged on every core, and
// hands them on in order again. Its ledger keeps what is known of the whole file.
package walk

import (
	"github.com/zltool/zltool/internal/base/fingerprint"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// Options tune a walk. The zero Options are the defaults.
type Options struct {
	Jobs            int
	MaxString       int64
	MaxFindings     int           // of one code
	AllowDuplicates bool          // of keys, which spares their table
	Damaged         bool          // as in rdb.Options
	BatchSize       int           // the same
	Overruns        []rdb.Stretch // the same
	// Server is the one that is to load the file, if that is known.
	Server server.Version
	// NowMs is the Unix time by which keys count as expired.
	NowMs int64
	// LeaveCommands is for a caller that goes on to read an AOF's commands.
	LeaveCommands bool
	// NoReplay is for a caller that cannot run those commands, so that no finding advises it.
	NoReplay bool

	// The input starts an AOF, or a multi-part one, whatever it says itself.
	aof, amongParts bool
}

// A Visitor is a command's part in the walk. Each batch in flight has its own.
type Visitor interface {
	// Work runs on any core, once the batch is decoded.
	Work(b *Batch)
	// Commit runs in file order, one at a time. An error ends the walk.
	Commit(b *Batch) error
}

// InOrder is a Visitor that needs no core of its own.
type InOrder func(b *Batch) error

// Work implements [Visitor].
func (InOrder) Work(*Batch) {}

// Commit implements [Visitor].
func (f InOrder) Commit(b *Batch) error { return f(b) }

// New returns f, which keeps no state by batch.
func (f InOrder) New() Visitor { return f }

// A Batch is a decoded batch, with what the walk found in it.
type Batch struct {
	rdb.Batch
	// The Judge's Faults are in the order of their records, and complete by Commit.
	value.Judge
	// Refusals are the well-framed records that Options.Server would not load.
	// They too are complete by Commit.
	Refusals []Refusal
	// Result is what is known of the file so far. Only Commit may read it.
	Result *Result

	prints     []fingerprint.Print // of keys
	printed    []int32             // the record of each
	notable    []int32             // records that the ledger must see
	keyRuns    []int64             // how many keys start before each database number, and after the last
	expired    int64               // whole keys
	whole      [256]tally
	attributes [256]bool
}

// A Refusal says why a server would not load one record of a batch.
type Refusal struct {
	Record int
	Reason string
}
